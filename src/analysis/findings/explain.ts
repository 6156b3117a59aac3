import { counted, isCycle, lockLabel, threadsOf, type Lookup } from '../../model/labels';
import { holdersOf, roleOf, type Lock } from '../../model/lock';
import type { Finding, Thread } from '../../model/snapshot';
import {
  explanation,
  HANDLER_CAUSE,
  isInHandler,
  lockWantedBy,
  names,
  ownInputCause,
  type Cause,
  type Explanation,
} from '../sentences';
import { explainCycle } from './explain-cycle';

/** What happened, then what usually causes it. */
export function explain(finding: Omit<Finding, 'message'>, lookup: Lookup): Explanation {
  const threads = threadsOf(finding.threads, lookup);
  if (isCycle(finding)) return explainCycle(finding.kind, threads, lookup);
  const lock = lockWantedBy(finding.threads[0] ?? 0, lookup);
  const waiting = `${names(threads)} ${threads.length === 1 ? 'waits' : 'wait'} for ${lock ? lockLabel(lock) : 'a lock'}`;
  const [owner] = lock ? holdersOf(lock) : [];
  const gone = `${waiting}, but its owner${owner ? `, thread ${owner.tid},` : ''} no longer exists`;
  switch (finding.form ?? finding.kind) {
    case 'before-exec':
      return explanation(
        null,
        [
          `${owner ? gone : waiting}: this process has forked and not called exec, and has no other thread to release it.`,
        ],
        {
          code: 'fork',
          text: 'Usual cause: a fork while another thread held the lock. Until it calls exec, such a child may use only async-signal-safe functions.',
        },
      );
    case 'abandoned':
      return explanation(null, [`${gone}.`], abandonedCause(lock));
    default:
      return brokenLock(waiting, lock);
  }
}

function abandonedCause(lock: Lock | undefined): Cause {
  return lock && 'shared' in lock && lock.shared
    ? {
        code: 'dead-process',
        text: 'Usual cause: a process that died while it held the lock. A robust mutex survives that.',
      }
    : {
        code: 'owner-ended',
        text: 'Usual causes: an early return or a cancellation that skipped the unlock, or a fork while another thread held the lock.',
      };
}

function brokenLock(waiting: string, lock: Lock | undefined): Explanation {
  const say = (what: string, code: string, text: string): Explanation =>
    explanation(null, [`${waiting}, ${what}.`], { code, text });
  if (lock?.state !== 'destroyed') {
    return say(
      'whose bytes are no valid lock',
      'overwritten',
      'Usual causes: a buffer overrun, a use after free, or a lock that was never initialised, or initialised twice.',
    );
  }
  return lock.kind === 'cond'
    ? say(
        'a condvar that was destroyed under its waiters',
        'destroyed',
        'Usual cause: shutting down without a broadcast and a join first.',
      )
    : say('which was destroyed', 'destroyed', 'Usual cause: tearing down an object that other threads still use.');
}

/** A stall says more than this can, so with one there is only the fact. */
export function explainAllBlocked(threads: Thread[], lookup: Lookup, hasStall: boolean): Explanation {
  const fact =
    'Every thread waits without a timeout, so the program is probably hung; only a signal handler could wake one.';
  if (hasStall) return explanation(null, [fact]);
  const locks = [...new Set(threads.flatMap(({ tid }) => lockWantedBy(tid, lookup) ?? []))];
  // A crowd on one condvar is a pool with nothing to do. A lone waiter expects something of its own.
  const byKind = new Map(
    locks.toSorted((a, b) => b.waiters.length - a.waiters.length).map((lock) => [lock.kind, lock]),
  );
  const inHandler = threads.filter(isInHandler);
  const handlerCause = { code: 'signal-handler', text: `${names(inHandler)} may be stuck in ${HANDLER_CAUSE}.` };
  const cause =
    inHandler.length > 0 ? handlerCause : (ownInputCause(threads, lookup) ?? lostSignal(byKind.get('cond'), lookup));
  return explanation(null, [fact, ...[...byKind.values()].map(whoIsMissing)], cause);
}

function lostSignal(cond: Lock | undefined, lookup: Lookup): Cause | undefined {
  const isJoined = (tid: number): boolean => lookup.blockedBy(tid).some(({ resource }) => resource.kind === 'thread');
  if (roleOf(cond)) return undefined;
  if (cond?.waiters.length === 1)
    return { code: 'lost-signal', text: 'Usual causes: a signal sent before the wait, or a path that sends none.' };
  return cond?.waiters.some(isJoined)
    ? { code: 'join-unwoken', text: 'Usual cause: joining workers that were not woken to end.' }
    : undefined;
}

function whoIsMissing(lock: Lock): string | undefined {
  const name = lockLabel(lock);
  if (roleOf(lock) === 'future') return 'Nobody is left to give a future its value.';
  if (lock.kind === 'cond') return `Nobody is left to signal ${name}.`;
  if (lock.kind === 'semaphore') return `Nobody is left to post ${name}.`;
  if (lock.kind === 'barrier') return `${name} needs ${counted(lock.count ?? 0, 'thread')}, and no more can arrive.`;
  return roleOf(lock) === 'latch' ? `Nobody is left to count down the latch ${name}.` : undefined;
}
