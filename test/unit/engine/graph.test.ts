import assert from 'node:assert/strict';
import fc from 'fast-check';
import { cyclesAmong } from '../../../src/analysis/findings/cycles';
import { WaitGraph } from '../../../src/analysis/wait-graph';
import type { WaitEdge } from '../../../src/model/wait-edge';

const SEEDED = { seed: 2, numRuns: 1500 };
const rarely = fc.integer({ min: 0, max: 5 }).map((roll) => roll === 5);

function edgeOf(waiter: number, blockers: number[], more: Partial<WaitEdge> = {}): WaitEdge {
  const resource = { kind: 'thread', tid: waiter } as const;
  return { waiter, resource, blockers, needs: 'all', timed: false, complete: true, evidence: 'recorded', ...more };
}

/** Up to 8 threads, most of which have an edge of either kind. */
const graphs = fc.integer({ min: 1, max: 8 }).chain((size) => {
  const edge = fc.record({
    blockers: fc.uniqueArray(fc.nat(size - 1), { maxLength: 3 }),
    needs: fc.constantFrom('all', 'any'),
    timed: rarely,
    evidence: rarely.map((yes) => (yes ? 'inferred' : 'recorded')),
    complete: rarely.map((yes) => !yes),
  });
  return fc
    .array(fc.option(edge, { freq: 8 }), { minLength: size, maxLength: size })
    .map((edges) => edges.flatMap((each, tid) => (each ? edgeOf(tid, each.blockers, each) : [])));
});

/** Tries every set of threads: one is stuck if it is in a set whose members all wait for that set to move. */
function stuckByBruteForce(edges: WaitEdge[], hopeless: number[] = []): number[] {
  let stuck = 0;
  for (let set = 0; set < 1 << 8; set++) {
    const has = (tid: number) => (set & (1 << tid)) !== 0;
    const waitsForSet = (tid: number) => {
      const edge = edges.find(({ waiter }) => waiter === tid);
      if (hopeless.includes(tid)) return true;
      if (!edge || edge.timed || edge.blockers.length === 0) return false;
      return edge.needs === 'all' ? edge.blockers.some(has) : edge.blockers.every(has);
    };
    if ([0, 1, 2, 3, 4, 5, 6, 7].filter(has).every(waitsForSet)) stuck |= set;
  }
  return [0, 1, 2, 3, 4, 5, 6, 7].filter((tid) => stuck & (1 << tid));
}

describe('the wait graph', () => {
  it('calls stuck the threads that trying every set does', () => {
    const property = fc.property(graphs, fc.uniqueArray(fc.nat(7), { maxLength: 1 }), (edges, hopeless) => {
      assert.deepEqual([...new WaitGraph(edges).stuck(new Set(hopeless))].sort(), stuckByBruteForce(edges, hopeless));
    });
    fc.assert(property, SEEDED);
  });

  it('gives true cycles, to one of which every stuck thread leads', () => {
    const property = fc.property(graphs, (edges) => {
      const { cycles, graph } = cyclesAmong(edges, new Set());
      const stuck = stuckByBruteForce(edges);
      for (const { threads, strength } of cycles) {
        threads.forEach((tid, at) => assert.ok(graph.blockersOf(tid).includes(threads[(at + 1) % threads.length])));
        if (strength !== 'timed') assert.ok(threads.every((tid) => stuck.includes(tid)));
        else assert.ok(edges.some(({ waiter, timed }) => timed && threads.includes(waiter)));
      }
      const inCycles = cycles.flatMap(({ threads, strength }) => (strength === 'timed' ? [] : threads));
      assert.deepEqual([...inCycles, ...graph.behind(inCycles, (tid) => stuck.includes(tid))].sort(), stuck);
    });
    fc.assert(property, SEEDED);
  });

  it('calls a cycle certain only if it stands without the edges that are in doubt', () => {
    const property = fc.property(graphs, (edges) => {
      const proven = edges.filter(
        ({ evidence, needs, complete }) => evidence === 'recorded' && (complete || needs === 'all'),
      );
      const certain = cyclesAmong(edges, new Set()).cycles.filter(({ strength }) => strength === 'certain');
      const stuck = stuckByBruteForce(proven);
      for (const { threads } of certain) assert.ok(threads.every((tid) => stuck.includes(tid)));
    });
    fc.assert(property, SEEDED);
  });

  it('is never stuck on a wait that an outsider could end', () => {
    const cycle = (outsiders: boolean) => [edgeOf(1, [2], { needs: 'any', outsiders }), edgeOf(2, [1])];
    assert.deepEqual(
      [false, true].map((outsiders) => cyclesAmong(cycle(outsiders), new Set()).cycles.length),
      [1, 0],
    );
  });

  it('follows a ring of 200,000 threads without running out of stack', () => {
    const size = 200_000;
    const edges = Array.from({ length: size }, (_, tid) => edgeOf(tid, [(tid + 1) % size]));
    assert.deepEqual(
      cyclesAmong(edges, new Set()).cycles.map(({ threads }) => threads.length),
      [size],
    );
  });
});
