import { groupBy } from '../../model/group-by';
import type { Lookup } from '../../model/labels';
import type { WaitEdge } from '../../model/wait-edge';
import type { WaitState } from '../wait-state';

/** A thread that waits for no thread in particular, and all whose waits lead to it, nearest first. */
export interface Chain {
  root: number;
  behind: number[];
}

/** The one blocker that a chain goes on to. Where any of many could act, as at a pipe, it ends. */
function nextOf({ waiter, resource, blockers, needs }: WaitEdge, lookup: Lookup): number | undefined {
  if (needs === 'any' && resource.kind !== 'file-lock') return undefined;
  const others = blockers.filter((tid) => tid !== waiter);
  const rank = (tid: number): number => {
    const thread = lookup.thread(tid);
    // Among a lock's readers, one that sleeps is the longer obstacle. In a process, the main thread speaks for it.
    return needs === 'any'
      ? 0
      : thread?.state === 'running'
        ? 2
        : thread?.blockedIn?.timed || thread?.wait?.timed
          ? 1
          : 0;
  };
  return others.reduce<number | undefined>(
    (best, tid) => (best === undefined || rank(tid) < rank(best) ? tid : best),
    undefined,
  );
}

/** Each thread is in at most one chain. The `explained` threads, and those that lead to them, are in none. */
export function chainsOf({ edges, lookup }: WaitState, explained: ReadonlySet<number>): Chain[] {
  const links = edges.flatMap((edge) => {
    const next = explained.has(edge.waiter) ? undefined : nextOf(edge, lookup);
    return next === undefined ? [] : { waiter: edge.waiter, next };
  });
  const linked = new Set(links.map(({ waiter }) => waiter));
  const waitersOf = groupBy(links, ({ next }) => next);
  const ends = new Set([...waitersOf.keys(), ...edges.map(({ waiter }) => waiter)]);
  return [...ends]
    .filter((tid) => !linked.has(tid) && !explained.has(tid))
    .map((root) => {
      const reached = [root];
      for (const tid of reached) for (const { waiter } of waitersOf.get(tid) ?? []) reached.push(waiter);
      return { root, behind: reached.slice(1) };
    });
}
