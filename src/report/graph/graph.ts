import { counted, siteOf, sourceOf, type SourcePlace } from '../../model/labels';
import type { Thread } from '../../model/snapshot';
import type { Role } from './roles';

/** Where a click leads: a line, and the thread and the index of its frame that the debugger selects. */
export interface Target {
  place: SourcePlace | null;
  tid?: number;
  frame?: number;
}

export function targetOf(thread: Thread): Target {
  return { place: sourceOf(siteOf(thread)), tid: thread.tid, frame: thread.site ?? undefined };
}

export interface GraphNode {
  /** The same from one snapshot to the next, and made of letters and digits only. */
  id: string;
  /** A `resource` is waited for and is no lock in memory: a pipe, a file lock or a child. */
  kind: 'thread' | 'lock' | 'resource';
  role: Role;
  /** `folded` stands for several; `missing` is referred to, but not in the snapshot. */
  form: 'single' | 'folded' | 'missing';
  /** A title, then details. */
  rows: string[];
  /** Everything about it, for a tooltip and a screen reader. */
  description: string[];
  target?: Target;
}

export interface GraphEdge {
  from: string;
  to: string;
  /** `holds` leads from a resource to the thread in the way, so that a deadlock is a directed cycle. */
  kind: 'waits' | 'holds';
  label: string;
  /** It rests on a guard or on frames, and not on anything that was recorded. */
  inferred: boolean;
  inCycle: boolean;
  /** In the second half of a cycle. Laid out backwards, these edges turn a column into a ring. */
  returning: boolean;
}

/** Nodes and edges in words, few enough to be read. Plain JSON. */
export interface Picture {
  nodes: GraphNode[];
  edges: GraphEdge[];
}

/** The wait-for graph. */
export interface Graph extends Picture {
  /** Threads outside the scope. */
  unrelated: number;
  /** Threads inside the scope that there was no room for. */
  overflow: number;
}

/** `related`: the findings and stalls with what is stuck behind them, or with neither whatever waits or holds. */
export type Scope = 'related' | 'all';

/** Marks these edges, which follow each other, as one cycle. */
export function markCycle(edges: GraphEdge[]): void {
  edges.forEach((edge, index) => {
    if (!edge.inCycle) Object.assign(edge, { inCycle: true, returning: index >= edges.length / 2 });
  });
}

/** What the picture leaves out, in words. */
export function omissionsOf({ nodes, unrelated, overflow }: Graph): string[] {
  return [
    nodes.length === 0 && (unrelated > 0 ? 'No thread holds a lock or waits for another.' : 'There are no threads.'),
    nodes.length > 0 &&
      unrelated > 0 &&
      `${counted(unrelated, 'unrelated thread is', 'unrelated threads are')} hidden.`,
    overflow > 0 && `${counted(overflow, 'more thread does', 'more threads do')} not fit in the graph.`,
  ].filter((sentence) => sentence !== false);
}
