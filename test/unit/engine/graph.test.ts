import assert from 'node:assert/strict';
import fc from 'fast-check';
import { findingsIn, type WaitState } from '../../../src/analysis/findings';
import { cyclesIn } from '../../../src/analysis/wait-graph';
import { lockEdges } from '../../../src/model/lock-edges';
import { toAddress } from '../../../src/model/address';

interface Edge {
  to: number;
  timed: boolean;
  join: boolean;
}

/** Thread i holds mutex i, and waits for thread `to` or for its mutex. Ids start at 1. */
function stateOf(edges: (Edge | null)[]): WaitState {
  const state = { threads: new Map(), locks: new Map(), waits: new Map(), holders: new Map() };
  edges.forEach((edge, index) => {
    const [tid, address] = [index + 1, toAddress(index + 1)];
    const match = edge && (edge.join ? { kind: 'join', thread: edge.to } : { kind: 'mutex', lock: toAddress(edge.to) });
    state.threads.set(tid, { tid, name: null, frames: [], wait: match && { ...match, timed: edge.timed } });
    if (match) state.waits.set(tid, { match, timed: edge.timed, shared: false, settled: true });
    const waiters = edges.flatMap((other, at) => (other && !other.join && other.to === tid ? at + 1 : []));
    state.locks.set(address, { address, kind: 'mutex', state: 'locked', owner: tid, name: null, waiters });
    state.holders.set(address, tid);
  });
  return { ...state, edges: lockEdges(state.threads.values(), state.locks), ownerless: new Set(), allThreads: true };
}

/** Walks from every thread for as many steps as there are threads. */
function reference(edges: (Edge | null)[]) {
  const walk = (start: number, passesTimeouts: boolean) => {
    const path = [];
    for (let edge = edges[start - 1]; edge && (passesTimeouts || !edge.timed) && path.length < edges.length;) {
      path.push(edge.to);
      edge = edges[edge.to - 1];
    }
    return path;
  };
  const tids = edges.map((_, index) => index + 1);
  const leaders = tids.filter((tid) => Math.min(...walk(tid, true)) === tid && walk(tid, true).includes(tid));
  return leaders.map((leader) => {
    const threads = [leader, ...walk(leader, true).slice(0, walk(leader, true).indexOf(leader))];
    const behind = tids.filter((tid) => !threads.includes(tid) && walk(tid, false).some((to) => threads.includes(to)));
    return { kind: threads.some((tid) => edges[tid - 1]!.timed) ? 'timed-cycle' : 'deadlock', threads, behind };
  });
}

describe('The wait-for graph', () => {
  it('gives the cycles, their order and the threads behind them that a plain walk gives', () => {
    const timed = fc.integer({ min: 0, max: 4 }).map((roll) => roll === 0);
    const graphs = fc.integer({ min: 1, max: 12 }).chain((size) => {
      const edge = fc.record({ to: fc.integer({ min: 1, max: size }), timed, join: fc.boolean() });
      return fc.array(fc.option(edge), { minLength: size, maxLength: size });
    });
    const property = fc.property(graphs, (edges) => {
      const found = findingsIn(stateOf(edges))
        .map(({ kind, threads, behind }) => ({ kind, threads, behind: behind!.sort((a, b) => a - b) }))
        .sort((a, b) => a.threads[0] - b.threads[0]);
      assert.deepEqual(found, reference(edges));
    });
    fc.assert(property, { seed: 2, numRuns: 1000 });
  });

  it('follows a ring of 200,000 threads without running out of stack', () => {
    const size = 200_000;
    const [ring, ...others] = cyclesIn(new Map(Array.from({ length: size }, (_, tid) => [tid, (tid + 1) % size])));
    assert.deepEqual([ring.length, others], [size, []]);
  });
});
