import type { Address } from '../model/address';
import { ownerOf, type Lock } from '../model/lock';
import type { WaitState } from './wait-state';
import type { Finding } from '../model/snapshot';
import { explain } from './explain';
import { cyclesIn, threadsBehind, type WaitGraph } from './wait-graph';
import type { FoundWait } from './waits/futex-waiter';

type Bare = Omit<Finding, 'message'>;

export function findingsIn(state: WaitState): Finding[] {
  const graph = graphOf(state);
  const isTimed = (tid: number): boolean => state.threads.get(tid)?.wait?.timed ?? false;
  // A thread with a timeout is held up, but not stuck.
  const behind = threadsBehind(new Map([...graph].filter(([tid]) => !isTimed(tid))));

  const inferred = new Set(state.edges.filter(({ evidence }) => evidence === 'inferred').map(({ waiter }) => waiter));
  const cycles = cyclesIn(graph).map((threads): Bare => {
    const kind = threads.some(isTimed)
      ? 'timed-cycle'
      : threads.some((tid) => inferred.has(tid))
        ? 'probable-deadlock'
        : 'deadlock';
    return { kind, threads, locks: locksWantedBy(state, threads) };
  });
  const hopeless = [...state.locks.values()].flatMap((lock): Bare[] => {
    const kind = lock.waiters.length > 0 && faultOf(state, lock);
    return kind ? [{ kind, threads: lock.waiters, locks: [lock.address] }] : [];
  });
  const found = [
    ...cycles.filter(({ kind }) => kind === 'deadlock'),
    ...hopeless,
    ...cycles.filter(({ kind }) => kind === 'probable-deadlock'),
    ...cycles.filter(({ kind }) => kind === 'timed-cycle'),
  ].map((finding): Bare => ({ ...finding, behind: behind(finding.threads) }));

  if (found.length === 0 && isAllBlocked(state)) {
    const threads = [...state.threads.keys()];
    found.push({ kind: 'all-blocked', threads, locks: [...new Set(locksWantedBy(state, threads))] });
  }
  return found.map((finding) => ({ ...finding, message: explain(finding, state) }));
}

function graphOf({ edges }: WaitState): WaitGraph {
  return new Map(edges.flatMap(({ waiter, blockers }) => blockers.slice(0, 1).map((blocker) => [waiter, blocker])));
}

function locksWantedBy({ threads }: WaitState, tids: number[]): Address[] {
  return tids.flatMap((tid) => {
    const wait = threads.get(tid)?.wait;
    return wait && wait.kind !== 'join' ? wait.lock : [];
  });
}

function faultOf(state: WaitState, lock: Lock): 'abandoned' | 'invalid-lock' | undefined {
  const waits = lock.waiters.flatMap((tid) => state.waits.get(tid) ?? []).filter(({ match }) => match.kind !== 'futex');
  if (waits.length === 0) return undefined;
  if (lock.kind === 'cond' && lock.state === 'destroyed') {
    // Destroying a condvar right after a broadcast is correct, and waits for the woken threads to leave.
    const unsignalled = lock.groups?.some((group) => group.unsignalled > 0) ?? true;
    return unsignalled && waits.some(({ match, settled }) => match.kind === 'cond' && settled)
      ? 'invalid-lock'
      : undefined;
  }
  if (lock.state === 'invalid' || lock.state === 'destroyed') return 'invalid-lock';
  if (waits.some(({ match, settled }) => match.kind === 'libc' && match.ownerEnded && settled)) return 'abandoned';
  const isPrivate = !('shared' in lock) || lock.shared === false;
  return ownerOf(lock) !== null && isPrivate && state.ownerless.has(lock.address) ? 'abandoned' : undefined;
}

function isAllBlocked({ threads, waits, locks, allThreads }: WaitState): boolean {
  const isStuck = (tid: number): boolean => {
    const wait = waits.get(tid);
    if (!wait || wait.timed) return false;
    if (wait.match.kind === 'join') return wait.settled;
    return !wait.shared && (wait.settled || hasNoSignalFor(locks.get(wait.match.lock), wait));
  };
  return allThreads && threads.size > 0 && [...threads.keys()].every(isStuck);
}

/** A condvar's futex word also changes when another waiter is signalled. */
function hasNoSignalFor(lock: Lock | undefined, { match }: FoundWait): boolean {
  if (match.kind !== 'cond' || lock?.kind !== 'cond' || !lock.groups) return false;
  return lock.groups.reduce((sum, group) => sum + group.unsignalled, 0) === lock.waiterCount;
}
