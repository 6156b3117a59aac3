import type { Address } from '../model/address';
import { ownerOf, type Lock } from '../model/lock';
import type { Finding, Thread } from '../model/snapshot';
import { counted, lockLabel, someOf, threadLabel } from '../model/labels';
import type { WaitState } from './wait-state';

type Bare = Omit<Finding, 'message'>;

const NAMED_AT_MOST = 3;
const HANDLER_CAUSE = 'a signal handler that locks what the interrupted code holds';

/** What happened, then what usually causes it. */
export function explain(finding: Bare, state: WaitState): string {
  const threads = finding.threads.flatMap((tid) => state.threads.get(tid) ?? []);
  const locks = finding.locks.flatMap((address) => state.locks.get(address) ?? []);
  const [lock] = locks;
  const owner = lock && ownerOf(lock);
  switch (finding.kind) {
    case 'deadlock':
    case 'process-deadlock':
    case 'probable-deadlock':
      return `${cycleStory(threads, state)}. ${cycleCause(threads, locks)}`;
    case 'timed-cycle':
      return (
        `${cycleStory(threads, state)}. The wait of ${names(threads.filter(({ wait }) => wait?.timed))} has a timeout, ` +
        `so the cycle ends by itself unless the wait is retried. ${cycleCause(threads, locks)}`
      );
    case 'abandoned':
      return (
        `${waitFor(threads, lock)}, but its owner${owner ? `, thread ${owner},` : ''} no longer exists. ` +
        'Usual causes: an early return or a cancellation that skipped the unlock, ' +
        'or a fork while another thread held the lock.'
      );
    case 'invalid-lock':
      return `${waitFor(threads, lock)}, ${brokenLockStory(lock)}`;
    case 'all-blocked':
      return [
        'Every thread waits without a timeout, so the program is probably hung; only a signal handler could wake one.',
        ...suspicions(threads, locks),
      ].join(' ');
  }
}

function names(threads: Thread[]): string {
  const [first, second] = threads.slice(0, 2).map(threadLabel);
  return threads.length === 2 ? `${first} and ${second}` : someOf(threads, NAMED_AT_MOST, threadLabel);
}

function waitFor(threads: Thread[], lock: Lock | undefined): string {
  return `${names(threads)} ${threads.length === 1 ? 'waits' : 'wait'} for ${lock ? lockLabel(lock) : 'a lock'}`;
}

function isInHandler(thread: Thread): boolean {
  return thread.frames.some((frame) => frame.signal);
}

function cycleStory(cycle: Thread[], { locks }: WaitState): string {
  const label = (address: Address): string => {
    const lock = locks.get(address);
    return lock ? lockLabel(lock) : address;
  };
  const steps = cycle.slice(0, NAMED_AT_MOST).map(({ wait }, index) => {
    const next = cycle[(index + 1) % cycle.length];
    const holder = cycle.length === 1 || !next ? 'itself' : threadLabel(next);
    if (!wait || wait.kind === 'join') return `waits to join ${holder}`;
    return `waits for ${label(wait.lock)}, ${cycle.length === 1 ? 'which it holds itself' : `held by ${holder}`}`;
  });
  const rest = cycle.length > NAMED_AT_MOST ? `, and so on round a cycle of ${cycle.length} threads` : '';
  return `${names(cycle.slice(0, 1))} ${steps.join(', which ')}${rest}`;
}

function cycleCause(cycle: Thread[], locks: Lock[]): string {
  if (cycle.some(isInHandler)) return `Likely cause: ${HANDLER_CAUSE}.`;
  if (locks.length === 0) return 'Usual cause: threads that join each other.';
  if (locks.length < cycle.length) return 'Usual cause: joining a thread while holding a lock that it needs.';
  if (cycle.length === 1) {
    return 'Usual causes: a function that holds the lock calls one that takes it, or an early return skipped the unlock.';
  }
  const role = locks.map((lock) => lock.kind === 'libc' && lock.role).find(Boolean);
  const hidden =
    role === 'loader'
      ? ' dlopen holds the loader lock while it runs constructors.'
      : role === 'FILE'
        ? ' Every stdio call locks its stream.'
        : '';
  return `Usual cause: the same locks taken in different orders.${hidden}`;
}

function brokenLockStory(lock: Lock | undefined): string {
  if (lock?.state !== 'destroyed') {
    return (
      'whose bytes are no valid lock. ' +
      'Usual causes: a buffer overrun, a use after free, or a lock that was never initialised, or initialised twice.'
    );
  }
  return lock.kind === 'cond'
    ? 'a condvar that was destroyed under its waiters. Usual cause: shutting down without a broadcast and a join first.'
    : 'which was destroyed. Usual cause: tearing down an object that other threads still use.';
}

/** One sentence for each kind of wait that is there. */
function suspicions(threads: Thread[], locks: Lock[]): string[] {
  const waiting = (lock: Lock, kind: string): boolean =>
    threads.some(({ wait }) => wait?.kind === kind && wait.kind !== 'join' && wait.lock === lock.address);
  const sentences = new Map<string, string>();
  const inHandler = threads.filter(isInHandler);
  if (inHandler.length > 0) sentences.set('handler', `${names(inHandler)} may be stuck in ${HANDLER_CAUSE}.`);
  for (const lock of locks) {
    const sentence = sentences.has(lock.kind) ? undefined : suspicion(lock, threads, waiting);
    if (sentence) sentences.set(lock.kind, sentence);
  }
  return [...sentences.values()];
}

function suspicion(lock: Lock, threads: Thread[], waiting: (lock: Lock, kind: string) => boolean): string | undefined {
  const name = lockLabel(lock);
  if (lock.kind === 'rwlock' && lock.state === 'read-locked') {
    const cause = waiting(lock, 'rwlock-read')
      ? 'a read lock taken again behind a waiting writer'
      : 'a read lock upgraded to a write lock, or never released';
    const held = `${name} has ${counted(lock.readers ?? 0, 'reader')} and does not record who`;
    return `${held}: it could be ${someOf(threads, 8, threadLabel)}. Usual cause: ${cause}.`;
  }
  if (lock.kind === 'cond') return `Nobody is left to signal ${name}. Usual cause: a signal sent before the wait.`;
  if (lock.kind === 'semaphore') return `Nobody is left to post ${name}.`;
  if (lock.kind === 'barrier') return `${name} needs ${counted(lock.count ?? 0, 'thread')}, and no more can arrive.`;
  if (lock.kind === 'once')
    return `The routine of ${name} never returned; it may have called pthread_once on it again.`;
  if (lock.kind === 'futex' || ownerOf(lock) !== null) return undefined;
  return `${name} does not record its owner, so this may be a deadlock that cannot be proved.`;
}
