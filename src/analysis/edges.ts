// The one place where the wait graph is made.
import { lockEdges } from '../model/lock-edges';
import type { ThreadFacts } from '../model/kernel-facts';
import type { WaitEdge } from '../model/wait-edge';
import { withPrivateWaits } from './private-waits';
import { mappingOf, sharersOf } from './shared-locks';
import type { ProcessState } from './wait-state';

/** Where any of more threads than this could act, the rest are not listed, and the wait is never called stuck. */
const MOST_BLOCKERS = 64;

export function edgesOf(processes: ProcessState[]): WaitEdge[] {
  const tids = new Set(processes.flatMap(({ threads }) => [...threads.keys()]));
  const edges = processes.flatMap((process, index) => {
    const pid = index > 0 ? (process.target.pid ?? undefined) : undefined;
    const facts = new Map(process.kernel?.threads.map((thread) => [thread.tid, thread]));
    const ofLocks = lockEdges(process.threads.values(), process.locks, { tids, pid }).map((edge) =>
      withSharers(edge, process, processes, facts.get(edge.waiter)),
    );
    return [...ofLocks, ...[...facts.values()].flatMap((thread) => edgeToOtherEnd(thread, process, processes) ?? [])];
  });
  return withPrivateWaits(edges, processes);
}

/** The threads of these processes, any one of which could end the wait. */
function anyOf(waiter: number, processes: ProcessState[]): { blockers: number[]; tooMany: boolean } {
  const blockers: number[] = [];
  for (const { threads } of processes) {
    for (const tid of threads.keys()) {
      if (blockers.length === MOST_BLOCKERS) return { blockers, tooMany: true };
      if (tid !== waiter) blockers.push(tid);
    }
  }
  const isAlone = blockers.length === 0 && processes.length > 0;
  return { blockers: isAlone ? [waiter] : blockers, tooMany: false };
}

/** Any thread that maps a process-shared condvar or semaphore can signal it. */
function withSharers(edge: WaitEdge, process: ProcessState, all: ProcessState[], facts?: ThreadFacts): WaitEdge {
  const lock = edge.needs === 'any' && edge.resource.kind === 'lock' && process.locks.get(edge.resource.address);
  if (!lock || lock.kind === 'futex' || !mappingOf(process, lock.address)?.sharers) return edge;
  const { processes, complete } = sharersOf(process, lock, all);
  if (processes.length < 2) return edge;
  const { blockers, tooMany } = anyOf(edge.waiter, processes);
  const isOpen =
    tooMany || !complete || !!facts?.stopped || processes.some(({ kernel }) => kernel?.handlers === 'work');
  // A process that is yet to start may map it too.
  return { ...edge, blockers, complete: false, ...(isOpen && { outsiders: true }) };
}

function edgeToOtherEnd(facts: ThreadFacts, process: ProcessState, all: ProcessState[]): WaitEdge | undefined {
  const { tid: waiter, otherEnd, call } = facts;
  if (!otherEnd || process.threads.get(waiter)?.blockedIn !== call) return undefined;
  const { resource, pids, complete } = otherEnd;
  const processes = all.filter(({ target }) => pids.includes(target.pid ?? 0));
  const { blockers, tooMany } = anyOf(waiter, processes);
  const isUnread = processes.length < pids.length || processes.some(({ allThreads }) => !allThreads);
  // A stopped thread shows its call even if the data has come.
  const mayBeWoken =
    resource.kind === 'pipe' &&
    (!!facts.stopped ||
      !!otherEnd.awaitsNewcomers ||
      (resource.wants === 'data' && processes.some((writer) => mayWriteInHandler(writer, process, facts))));
  // Another thread of the parent could start a child, and the end of any child will do.
  const mayGetChild = call?.child === -1 && process.threads.size > 1;
  // The kernel refuses a cycle of fcntl locks, and a stopped thread has yet to ask again.
  const mayBeRefused = !!facts.stopped && resource.kind === 'file-lock' && resource.style === 'fcntl';
  const outsiders = tooMany || isUnread || mayBeWoken || mayBeRefused || mayGetChild;
  return {
    waiter,
    resource,
    blockers,
    complete: complete && !tooMany && !isUnread,
    needs: 'any',
    evidence: 'recorded',
    timed: false,
    ...(outsiders && { outsiders }),
  };
}

/** A handler may write to a pipe to wake its reader. None writes to its own program's standard input. */
function mayWriteInHandler(writer: ProcessState, reader: ProcessState, { call }: ThreadFacts): boolean {
  const handlers = writer.kernel?.handlers;
  return writer === reader ? handlers !== 'none' && call?.descriptor !== 0 : handlers === 'work';
}
