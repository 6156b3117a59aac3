import type { Address } from '../address';
import { ownerOf, type Lock } from '../lock';
import type { LockWaitKind, Snapshot, Thread, Wait } from '../snapshot';
import { addressLabel } from './lock';
import type { Lookup } from './lookup';
import { counted, someOf } from './text';
import { shortTidLabel, tidLabel } from './thread';

const VERBS: Record<LockWaitKind, string> = {
  mutex: 'waits for',
  cond: 'waits for a signal on',
  'cond-drain': 'waits for earlier waiters to leave',
  'rwlock-read': 'waits to read',
  'rwlock-write': 'waits to write',
  semaphore: 'waits for a post to',
  barrier: 'waits at barrier',
  once: 'waits for the initialiser of',
  spinlock: 'spins on',
  libc: 'waits for',
  futex: 'waits on futex',
};

const HELD_STATES = new Set<Lock['state']>(['locked', 'read-locked', 'write-locked']);

/** `waits for`, `waits to read`, `waits to join`. */
export function waitVerb(wait: Wait): string {
  if (wait.kind === 'join') return 'waits to join';
  return Object.hasOwn(VERBS, wait.kind) ? VERBS[wait.kind] : 'waits for';
}

/** `waits for accounts[1].lock, held by "pay 1 to 0"`, or null. With `ids`, other threads show their ids too. */
export function waitSummary(thread: Thread, lookup: Lookup, { ids = false } = {}): string | null {
  const { wait } = thread;
  if (!wait) return null;
  const other = (tid: number): string =>
    tid === thread.tid ? 'itself' : (ids ? tidLabel : shortTidLabel)(tid, lookup);
  const timeout = wait.timed ? ' (with a timeout)' : '';
  if (wait.kind === 'join') return `${waitVerb(wait)} ${other(wait.thread)}${timeout}`;
  const lock = lookup.lock(wait.lock);
  const queued = wait.kind === 'rwlock-read' && lock?.state === 'read-locked';
  const obstacle = queued ? 'behind a waiting writer' : lock && obstacleOf(lock, other);
  return `${waitVerb(wait)} ${addressLabel(wait.lock, lookup)}${timeout}${obstacle ? `, ${obstacle}` : ''}`;
}

function obstacleOf(lock: Lock, label: (tid: number) => string): string | null {
  const owner = ownerOf(lock);
  switch (lock.state) {
    case 'locked':
    case 'write-locked':
      return owner === null ? 'whose owner is not recorded' : `held by ${label(owner)}`;
    case 'read-locked':
      return `held by ${lock.readers ? counted(lock.readers, 'reader') : 'readers'}`;
    case 'owner-died':
      return 'whose owner died';
    case 'not-recoverable':
      return 'which is not recoverable';
    case 'destroyed':
      return 'which was destroyed';
    case 'invalid':
      return 'which is not a valid lock';
    default:
      return null;
  }
}

/** `holds a, b and 3 more`, or null. The locks that others wait for come first. */
export function holdsSummary(thread: Thread, lookup: Lookup, limit = 4): string | null {
  if (thread.holds.length === 0) return null;
  const wanted = (address: Address): number => Math.sign(lookup.lock(address)?.waiters.length ?? 0);
  const holds = thread.holds.toSorted((a, b) => wanted(b) - wanted(a));
  return `holds ${someOf(holds, limit, (address) => addressLabel(address, lookup))}`;
}

/** Qualifies a clear verdict where the search is blind, as behind musl's default mutex and any rwlock's readers. */
export function blindSpot({ locks, findings }: Snapshot): string | null {
  const unowned = locks.filter((lock) => ownerOf(lock) === null && HELD_STATES.has(lock.state));
  const count = unowned.reduce((sum, lock) => sum + lock.waiters.length, 0);
  if (count === 0 || findings.length > 0) return null;
  const waits = counted(count, 'thread waits', 'threads wait');
  return `${waits} for a lock that does not record who holds it, so a deadlock cannot be ruled out.`;
}
