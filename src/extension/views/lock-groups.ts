import { roleOf, type Lock } from '../../model/lock';
import { groupOf, waiterCount, type Lookup } from '../../model/labels';

export const LOCK_GROUPS = ['contended', 'held', 'awaited', 'free'] as const;
export type LockGroup = (typeof LOCK_GROUPS)[number];

/** `awaited`: its waiters want a signal, a result or work, and compete with nobody. */
export function lockGroupOf(lock: Lock, lookup: Lookup): LockGroup {
  if (waiterCount(lock) === 0) return groupOf(lock) === 'held' ? 'held' : 'free';
  const isEvent = roleOf(lock) === 'future' || roleOf(lock) === 'latch';
  const isCond = lock.kind === 'cond' && lock.state !== 'invalid' && lock.state !== 'destroyed';
  return isEvent || isCond || lock.waiters.every((tid) => lookup.thread(tid)?.idle) ? 'awaited' : 'contended';
}
