// Waits that can never end, though no cycle holds them.
import type { Lock } from '../../model/lock';
import { mayBeShared } from '../shared-locks';
import type { ProcessState } from '../wait-state';

export type Fault = 'abandoned' | 'invalid-lock' | 'before-exec';

export function faultOf(process: ProcessState, lock: Lock): Fault | undefined {
  const waits = lock.waiters
    .flatMap((tid) => process.waits.get(tid) ?? [])
    .filter(({ match }) => match.kind !== 'futex');
  if (waits.length === 0) return undefined;
  if (lock.kind === 'cond' && lock.state === 'destroyed') {
    // Destroying a condvar right after a broadcast is correct, and waits for the woken threads to leave.
    const unsignalled = lock.groups?.some((group) => group.unsignalled > 0) ?? true;
    return unsignalled && waits.some(({ match, settled }) => match.kind === 'cond' && settled)
      ? 'invalid-lock'
      : undefined;
  }
  if (lock.state === 'invalid' || lock.state === 'destroyed') return 'invalid-lock';
  if (waits.some(({ match, settled }) => match.kind !== 'join' && match.ownerEnded && settled)) return 'abandoned';
  // The kernel hands a robust mutex on when its owner dies. With /proc, a shared lock's owner has been looked for.
  const isOursToJudge =
    !('shared' in lock) || lock.shared === false || (!!process.kernel && !('robust' in lock && lock.robust));
  return isOursToJudge && process.ownerless.has(lock.address) ? 'abandoned' : undefined;
}

/** The lock that the only thread of a forked child waits for: its holder was not copied by the fork. */
export function lockLostInFork(process: ProcessState): Lock | undefined {
  const [thread] = process.threads.values();
  const wait = thread?.wait;
  if (
    !process.kernel?.beforeExec ||
    !process.allThreads ||
    process.threads.size > 1 ||
    !wait ||
    wait.timed ||
    wait.kind === 'join'
  )
    return undefined;
  const lock = process.locks.get(wait.lock);
  const isHeld =
    lock?.kind === 'futex' ? lock.role === 'static' : /^(locked|.*-locked|running)$/.test(lock?.state ?? '');
  return lock && isHeld && !mayBeShared(process, lock) && !lock.holders?.some(({ missing }) => !missing)
    ? lock
    : undefined;
}
