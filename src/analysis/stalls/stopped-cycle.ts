// A stopped thread shows its call even if what it waited for has come since, so a cycle through it proves nothing.
import { withoutStops } from '../../model/kernel-facts';
import { threadsOf } from '../../model/labels';
import type { WaitEdge } from '../../model/wait-edge';
import { edgesOf } from '../edges';
import { cyclesAmong } from '../findings/cycles';
import { names } from '../sentences';
import type { WaitState } from '../wait-state';
import { stallOf, SUSPICION, type RankedStall } from './stall';

/** The cycles across processes that would be findings, were the target not stopped. */
export function stoppedCycles(state: WaitState, explained: ReadonlySet<number>): RankedStall[] {
  const { target, processes, lookup } = state;
  const stopped = new Set(target.kernel?.threads.flatMap((thread) => (thread.stopped ? thread.tid : [])));
  if (!target.kernel || processes.length < 2 || stopped.size === 0) return [];
  const edges = edgesOf([{ ...target, kernel: withoutStops(target.kernel, stopped) }, ...processes.slice(1)]);
  return cyclesAmong(edges, new Set()).cycles.flatMap(({ strength, threads }) => {
    const homes = new Set(threads.map((tid) => lookup.otherProcessOf(tid)));
    const doubted = threads.filter((tid) => stopped.has(tid));
    if (strength === 'timed' || homes.size < 2 || doubted.length === 0) return [];
    if (threads.some((tid) => explained.has(tid)) || doubted.some((tid) => isOver(lookup.edge(tid), edges))) return [];
    return stallOf(state, {
      kind: 'process',
      threads,
      behind: [],
      title: `Deadlock not ruled out: ${homes.size} processes seem to wait for each other`,
      notes: [
        `The wait of ${names(threadsOf(doubted, lookup))} may end once its process goes on. Let it run for a few seconds to find out.`,
      ],
      suspicion: SUSPICION.waitsHolding,
    });
  });
}

/** A pipe is never both empty and full. */
function isOver(edge: WaitEdge | undefined, all: WaitEdge[]): boolean {
  const own = edge?.resource;
  return (
    own?.kind === 'pipe' &&
    all.some(({ resource }) => resource.kind === 'pipe' && resource.file === own.file && resource.wants !== own.wants)
  );
}
