import type { Address } from '../../model/address';
import type { Finding } from '../../model/snapshot';
import type { WaitState } from '../wait-state';
import { cyclesAmong, type Cycle } from './cycles';
import { faultOf, lockLostInFork, type Fault } from './faults';

export type BareFinding = Omit<Finding, 'message'>;

const ORDER: Finding['kind'][] = [
  'deadlock',
  'process-deadlock',
  'abandoned',
  'invalid-lock',
  'probable-deadlock',
  'timed-cycle',
];

/** The cycles and the hopeless waits, the most certain first. */
export function findingsIn(state: WaitState): BareFinding[] {
  const { lookup } = state;
  const faults = faultsIn(state);
  const hopeless = new Set(faults.flatMap(({ threads }) => threads).filter((tid) => !lookup.edge(tid)?.timed));
  const { cycles, graph, stuck } = cyclesAmong(state.edges, hopeless);
  const rank = ({ kind }: BareFinding): number => ORDER.indexOf(kind === 'invalid-lock' ? 'abandoned' : kind);
  const findings = [...cycles.flatMap((cycle) => findingOf(cycle, state) ?? []), ...faults].sort(
    (a, b) => rank(a) - rank(b),
  );

  const placed = new Set(findings.flatMap(({ threads }) => threads));
  const isBehind = (tid: number): boolean => {
    const edge = lookup.edge(tid);
    // A thread with a timeout is held up, but not stuck.
    return !placed.has(tid) && !!edge && !edge.timed && (edge.needs === 'all' || stuck.has(tid));
  };
  return findings.map((finding) => {
    const behind = graph.behind(finding.threads, isBehind);
    for (const tid of behind) placed.add(tid);
    const homes = finding.threads.map((tid) => lookup.otherProcessOf(tid)?.pid);
    const pids = homes.some(Boolean) && [...new Set(homes.map((pid) => pid ?? state.target.target.pid ?? 0))];
    return { ...finding, ...(pids && { pids }), behind };
  });
}

/** The target's locks that these threads wait for. */
export function locksWantedBy({ target }: WaitState, tids: number[]): Address[] {
  return tids.flatMap((tid) => {
    const wait = target.threads.get(tid)?.wait;
    return wait && wait.kind !== 'join' ? wait.lock : [];
  });
}

function findingOf({ strength, threads }: Cycle, state: WaitState): BareFinding | undefined {
  const { lookup } = state;
  const homes = new Set(threads.map((tid) => lookup.otherProcessOf(tid)));
  // Programs do block on a pipe of their own on purpose, so within one process that is a stall.
  if (homes.size === 1 && threads.some((tid) => lookup.edge(tid)?.resource.kind === 'pipe')) return undefined;
  const isInTarget = threads.every((tid) => state.target.threads.get(tid)?.wait);
  if (strength === 'timed' && !homes.has(undefined)) return undefined;
  const certain = isInTarget ? 'deadlock' : 'process-deadlock';
  const kind = ({ certain, probable: 'probable-deadlock', timed: 'timed-cycle' } as const)[strength];
  return { kind, threads, locks: locksWantedBy(state, threads) };
}

function faultsIn(state: WaitState): BareFinding[] {
  return state.processes.flatMap((process) => {
    const lost = lockLostInFork(process);
    return [...process.locks.values()].flatMap((lock): BareFinding | [] => {
      const form: Fault | false | undefined =
        lock === lost ? 'before-exec' : lock.waiters.length > 0 && faultOf(process, lock);
      if (!form) return [];
      const threads = lock.waiters;
      if (process !== state.target) return { kind: 'process-deadlock', form, threads, locks: [] };
      return form === 'before-exec'
        ? { kind: 'abandoned', form, threads, locks: [lock.address] }
        : { kind: form, threads, locks: [lock.address] };
    });
  });
}
