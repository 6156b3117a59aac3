// A private condvar or semaphore has no holder, but only a thread of its own process can signal it. So a cycle across
// processes can lead through one, as when a child's main thread waits for another that writes to a full pipe.
import type { WaitEdge } from '../model/wait-edge';
import { mayBeShared } from './shared-locks';
import type { Lock } from '../model/lock';
import { WaitGraph } from './wait-graph';
import type { ProcessState } from './wait-state';
import type { FoundWait } from './waits/futex-waiter';

/** Each of these waits lists all the other threads of its process. */
const MOST_THREADS = 64;

/** True when the thread sleeps, with no timeout, on something that no other process can touch. */
export function waitsPrivately(process: ProcessState, tid: number): boolean {
  const wait = process.waits.get(tid);
  if (!wait || wait.timed) return false;
  if (wait.match.kind === 'join') return wait.settled;
  const lock = process.locks.get(wait.match.lock);
  if (wait.shared && (!lock || mayBeShared(process, lock))) return false;
  return wait.settled || hasNoSignalFor(lock, wait);
}

/** A condvar's futex word also changes when another waiter is signalled. */
function hasNoSignalFor(lock: Lock | undefined, { match }: FoundWait): boolean {
  if (match.kind !== 'cond' || lock?.kind !== 'cond' || !lock.groups) return false;
  return lock.groups.reduce((sum, group) => sum + group.unsignalled, 0) === lock.waiterCount;
}

/** Processes that only wait for children and for input may be idle, whatever their other threads sleep on. */
function isHeldUp({ resource }: WaitEdge): boolean {
  return resource.kind === 'file-lock' || (resource.kind === 'pipe' && resource.wants === 'room');
}

/** Gives those waits their blockers where that closes a cycle across processes, and nowhere else. */
export function withPrivateWaits(edges: WaitEdge[], processes: ProcessState[]): WaitEdge[] {
  if (processes.length < 2 || !edges.some(isHeldUp)) return edges;
  const homes = new Map(processes.flatMap((process) => [...process.threads.keys()].map((tid) => [tid, process])));
  const signallers = new Map(
    edges.flatMap(({ waiter, needs, blockers }) => {
      const home = needs === 'any' && blockers.length === 0 ? homes.get(waiter) : undefined;
      if (!home || !isClosed(home) || !waitsPrivately(home, waiter)) return [];
      return [[waiter, [...home.threads.keys()].filter((tid) => tid !== waiter)]];
    }),
  );
  const graph = new WaitGraph(
    edges.map((edge) => ({ ...edge, blockers: signallers.get(edge.waiter) ?? edge.blockers })),
  );
  const stuck = graph.stuck();
  const heldUp = new Set(edges.filter(isHeldUp).map(({ waiter }) => waiter));
  const knots = graph
    .knots((tid) => stuck.has(tid))
    .filter((knot) => knot.some((tid) => heldUp.has(tid)) && new Set(knot.map((tid) => homes.get(tid))).size > 1);
  const knotted = new Set(knots.flat());
  return edges.map((edge) => {
    // Arrows among the sleepers themselves would explain nothing.
    const blockers = knotted.has(edge.waiter) && signallers.get(edge.waiter)?.filter((tid) => !signallers.has(tid));
    return blockers ? { ...edge, blockers } : edge;
  });
}

/** Nothing but its own threads, all of which are known, wakes a thread of it. */
function isClosed({ threads, allThreads, kernel }: ProcessState): boolean {
  const isAsFound = !!kernel && kernel.handlers !== 'work' && !kernel.threads.some(({ stopped }) => stopped);
  return allThreads && threads.size <= MOST_THREADS && isAsFound;
}
