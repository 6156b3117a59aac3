import type { WaitEdge } from '../../model/wait-edge';
import { WaitGraph } from '../wait-graph';

export interface Cycle {
  strength: 'certain' | 'probable' | 'timed';
  threads: number[];
}

const isProven = ({ evidence, needs, complete }: WaitEdge): boolean =>
  evidence === 'recorded' && (needs === 'all' || complete);

/**
 * One cycle for each knot of threads that wait for each other, the strongest first. `hopeless` threads are stuck for
 * another reason.
 */
export function cyclesAmong(
  edges: WaitEdge[],
  hopeless: ReadonlySet<number>,
): { cycles: Cycle[]; graph: WaitGraph; stuck: Set<number> } {
  const graph = new WaitGraph(edges);
  const byWaiter = new Map(edges.map((edge) => [edge.waiter, edge]));
  const stuck = graph.stuck(hopeless);
  const cycles: Cycle[] = [];
  const placed = new Set(hopeless);
  const add = (knots: number[][], strengthOf: (knot: number[]) => Cycle['strength']): void => {
    for (const knot of knots) {
      cycles.push({ strength: strengthOf(knot), threads: graph.cycleIn(knot) });
      for (const tid of knot) placed.add(tid);
    }
  };
  const knotsOf = (counts: (edge: WaitEdge) => boolean): number[][] =>
    graph.knots((tid) => {
      const edge = byWaiter.get(tid);
      return !!edge && edge.blockers.length > 0 && !placed.has(tid) && counts(edge);
    });

  add(
    knotsOf((edge) => edge.needs === 'all' && !edge.timed && isProven(edge)),
    () => 'certain',
  );
  add(
    knotsOf((edge) => edge.needs === 'all' && !edge.timed),
    () => 'probable',
  );
  // A knot that also waits for a stuck thread outside it would come loose if that thread did, so it is only behind it.
  const isCause = (knot: number[]): boolean => {
    const members = new Set(knot);
    return knot.every((tid) => graph.blockersOf(tid).every((blocker) => members.has(blocker) || !stuck.has(blocker)));
  };
  const isKnotProven = (knot: number[]): boolean => knot.every((tid) => isProven(byWaiter.get(tid) as WaitEdge));
  add(knotsOf(({ waiter }) => stuck.has(waiter)).filter(isCause), (knot) =>
    isKnotProven(knot) ? 'certain' : 'probable',
  );
  add(
    knotsOf((edge) => edge.needs === 'all'),
    () => 'timed',
  );
  return { cycles, graph, stuck };
}
