import type { Address } from '../address';
import { groupBy } from '../group-by';
import type { Holder } from '../holder';
import { holdersOf, type Lock } from '../lock';
import { lockEdges } from '../lock-edges';
import type { OtherProcess, Snapshot, Thread } from '../snapshot';
import type { WaitEdge } from '../wait-edge';

export interface Holding {
  lock: Lock;
  holder: Holder;
}

/** Finds a snapshot's threads, locks and edges in constant time. A reference may lead nowhere, as a dead owner's does. */
export interface Lookup {
  /** In any process of the dump. */
  thread(tid: number): Thread | undefined;
  /** In the target, or in the other process `pid`. */
  lock(address: Address, pid?: number): Lock | undefined;
  /** Undefined for a thread of the target. */
  otherProcessOf(tid: number): OtherProcess | undefined;
  process(pid: number): OtherProcess | undefined;
  /** True when another thread goes by the same name. */
  sharesName(tid: number): boolean;
  /** What the thread waits for, and who stands in its way. */
  edge(tid: number): WaitEdge | undefined;
  /** The edges in whose way the thread stands. */
  blockedBy(tid: number): WaitEdge[];
  /** All that the thread is known to hold, on any evidence. */
  heldBy(tid: number): Holding[];
}

type Indexed = Pick<Snapshot, 'threads' | 'locks' | 'edges' | 'processes'>;

const lookups = new WeakMap<Indexed, Lookup>();

/** Built once for each snapshot, so it is cheap to ask for again. */
export function lookupOf(snapshot: Indexed): Lookup {
  const lookup = lookups.get(snapshot) ?? index(snapshot);
  lookups.set(snapshot, lookup);
  return lookup;
}

function index(snapshot: Indexed): Lookup {
  const others = snapshot.processes ?? [];
  const byAddress = (locks: Lock[]): Map<Address, Lock> => new Map(locks.map((lock) => [lock.address, lock]));
  const ownLocks = byAddress(snapshot.locks);
  const otherLocks = new Map(others.map(({ pid, locks }) => [pid, byAddress(locks)]));
  const threads = new Map(allThreadsOf(snapshot).map((thread) => [thread.tid, thread]));
  const processes = new Map(others.flatMap((other) => other.threads.map(({ tid }) => [tid, other] as const)));
  const all = snapshot.edges ?? lockEdges(snapshot.threads, ownLocks);
  const edges = new Map(all.map((edge) => [edge.waiter, edge]));
  const blocked = groupBy(
    all.flatMap((edge) => edge.blockers.map((blocker) => ({ blocker, edge }))),
    ({ blocker }) => blocker,
  );
  const holdings = groupBy(
    [snapshot, ...others].flatMap(({ locks }) =>
      locks.flatMap((lock) => holdersOf(lock).flatMap((holder) => (holder.missing ? [] : { lock, holder }))),
    ),
    ({ holder }) => holder.tid,
  );
  const namesakes = groupBy(threads.values(), ({ name }): string | null | undefined => name);
  return {
    thread: (tid) => threads.get(tid),
    lock: (address, pid) => ((pid !== undefined && otherLocks.get(pid)) || ownLocks).get(address),
    otherProcessOf: (tid) => processes.get(tid),
    process: (pid) => others.find((other) => other.pid === pid),
    sharesName: (tid) => (namesakes.get(threads.get(tid)?.name)?.length ?? 0) > 1,
    edge: (tid) => edges.get(tid),
    blockedBy: (tid) => blocked.get(tid)?.map(({ edge }) => edge) ?? [],
    heldBy: (tid) => withoutTwins(holdings.get(tid) ?? []),
  };
}

/** Each process lists a shared lock for itself. The entry that has waiters stands for them all. */
function withoutTwins(holdings: Holding[]): Holding[] {
  const isShared = ({ lock }: Holding): boolean => 'shared' in lock && lock.shared !== false && !lock.ambiguousName;
  if (holdings.filter(isShared).length < 2) return holdings;
  const twins = groupBy(holdings, (each) =>
    isShared(each) ? (each.lock.label ?? each.lock.name ?? each.lock.address) : each,
  );
  return [...twins.values()].map((same) => same.find(({ lock }) => lock.waiters.length > 0) ?? same[0]);
}

/** The target's threads, then those of the other processes. */
export function allThreadsOf({ threads, processes = [] }: Pick<Snapshot, 'threads' | 'processes'>): Thread[] {
  return [...threads, ...processes.flatMap((other) => other.threads)];
}

/** The threads that these ids stand for, without the ids that lead nowhere. */
export function threadsOf(tids: readonly number[] | undefined, lookup: Pick<Lookup, 'thread'>): Thread[] {
  return (tids ?? []).flatMap((tid) => lookup.thread(tid) ?? []);
}
