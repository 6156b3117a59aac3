import type { Address } from '../address';
import { holdersOf, isReadLocked, roleOf, type FutexRole, type Lock } from '../lock';
import type { LockWaitKind, Thread, Wait } from '../snapshot';
import { processLabel, resourceLabel } from './activity';
import { lockLabel } from './lock';
import type { Lookup } from './lookup';
import { counted, escapeControls, someOf } from './text';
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

const FUTEX_VERBS: Record<FutexRole, string> = {
  future: 'waits for a future',
  latch: 'waits at latch',
  static: 'waits for the initialiser of',
  atomic: 'waits for a change of',
};

/** `waits for`, `waits to read`, `waits to join`. With its lock, a futex wait says what the futex is. */
export function waitVerb(wait: Wait, lock?: Lock): string {
  if (wait.kind === 'join') return 'waits to join';
  const role = roleOf(lock) ?? '';
  if (Object.hasOwn(FUTEX_VERBS, role)) return FUTEX_VERBS[role as FutexRole];
  return Object.hasOwn(VERBS, wait.kind) ? VERBS[wait.kind] : 'waits for';
}

function lockOf({ tid }: Thread, address: Address, lookup: Lookup): Lock | undefined {
  return lookup.lock(address, lookup.otherProcessOf(tid)?.pid);
}

/** `waits for accounts[1].lock`, or null: the wait without who is in its way. */
export function wantedLabel(
  thread: Thread,
  lookup: Lookup,
  label = (tid: number): string => tidLabel(tid, lookup),
): string | null {
  const { wait } = thread;
  if (!wait) return null;
  const timeout = wait.timed ? ' (with a timeout)' : '';
  if (wait.kind === 'join') return `${waitVerb(wait)} ${label(wait.thread)}${timeout}`;
  // A later release may know waits that are for no lock.
  if (!wait.lock) return `waits (${escapeControls(wait.kind)})${timeout}`;
  const lock = lockOf(thread, wait.lock, lookup);
  // A future is known by the line that waits for it, and its address says nothing.
  if (roleOf(lock) === 'future') return `waits for a future${timeout}`;
  return `${waitVerb(wait, lock)} ${lock ? lockLabel(lock) : wait.lock}${timeout}`;
}

/**
 * `waits for accounts[1].lock, held by "pay 1 to 0"`, or null. It covers pipes, file locks and children too. With
 * `ids`, other threads show their ids.
 */
export function waitSummary(thread: Thread, lookup: Lookup, { ids = false } = {}): string | null {
  const other = (tid: number): string =>
    tid === thread.tid ? 'itself' : (ids ? tidLabel : shortTidLabel)(tid, lookup);
  const { wait } = thread;
  if (!wait) return otherEndSummary(thread, lookup);
  const lock = wait.kind === 'join' ? undefined : lockOf(thread, wait.lock, lookup);
  const queued = wait.kind === 'rwlock-read' && !!lock && isReadLocked(lock);
  const obstacle = queued ? 'behind a waiting writer' : lock && obstacleOf(lock, other);
  return `${wantedLabel(thread, lookup, other)}${obstacle ? `, ${obstacle}` : ''}`;
}

function otherEndSummary({ tid }: Thread, lookup: Lookup): string | null {
  const edge = lookup.edge(tid);
  if (!edge) return null;
  const { resource, blockers } = edge;
  const home = lookup.otherProcessOf(tid);
  const homes = [...new Set(blockers.map((blocker) => lookup.otherProcessOf(blocker)))];
  const who = someOf(homes, 3, (each) =>
    each === home
      ? 'this process'
      : each
        ? processLabel(each.pid, lookup)
        : tidLabel(blockers.find((blocker) => !lookup.otherProcessOf(blocker)) ?? 0, lookup),
  );
  const relation = resource.kind === 'file-lock' ? 'held by' : resource.kind === 'pipe' && 'whose other end is in';
  return `waits for ${resourceLabel(resource, lookup)}${relation && who ? `, ${relation} ${who}` : ''}`;
}

function obstacleOf(lock: Lock, label: (tid: number) => string): string | null {
  switch (lock.state) {
    case 'owner-died':
      return 'whose owner died';
    case 'not-recoverable':
      return 'which is not recoverable';
    case 'destroyed':
      return 'which was destroyed';
    case 'invalid':
      return 'which is not a valid lock';
  }
  const holders = holdersOf(lock);
  const readers = lock.state === 'read-locked' ? lock.readers : undefined;
  if (holders.length > 0) {
    const unknown =
      readers && readers > holders.length ? ` and ${counted(readers - holders.length, 'unknown reader')}` : '';
    const probably = holders.some(({ evidence }) => evidence === 'inferred') ? 'probably ' : '';
    return `${probably}held by ${someOf([...new Set(holders.map(({ tid }) => tid))], 2, label)}${unknown}`;
  }
  if (lock.state === 'read-locked') return `held by ${readers ? counted(readers, 'reader') : 'readers'}`;
  return lock.state === 'locked' || lock.state === 'write-locked' ? 'whose owner is not recorded' : null;
}

/** `holds a, b and 3 more`, or null. The locks that others wait for come first. */
export function holdsSummary(thread: Thread, lookup: Lookup, limit = 4): string | null {
  const locks = [...new Set(lookup.heldBy(thread.tid).map(({ lock }) => lock))];
  if (locks.length === 0) return null;
  locks.sort((a, b) => Math.sign(b.waiters.length) - Math.sign(a.waiters.length));
  return `holds ${someOf(locks, limit, lockLabel)}`;
}
