import { counted, type SourcePlace } from '../../model/labels';

/** `cycle`: part of a cycle. `finding`: part of another finding. `behind`: only stuck behind one. */
export type Role = 'cycle' | 'finding' | 'behind' | 'other';

export interface GraphNode {
  /** The same from one snapshot to the next, and made of letters and digits only. */
  id: string;
  kind: 'thread' | 'lock';
  role: Role;
  /** `folded` stands for several; `missing` is referred to, but not in the snapshot. */
  form: 'single' | 'folded' | 'missing';
  /** A title, then details. */
  rows: string[];
  /** Everything about it, for a tooltip and a screen reader. */
  description: string[];
  source?: SourcePlace;
}

export interface GraphEdge {
  from: string;
  to: string;
  /** `holds` leads from a lock to its holder, so that a deadlock is a directed cycle. */
  kind: 'waits' | 'holds';
  label: string;
  inCycle: boolean;
  /** In the second half of a cycle. Laid out backwards, these edges turn a column into a ring. */
  returning: boolean;
}

/** The wait-for graph, in words and folded to a size that can be read. Plain JSON. */
export interface Graph {
  nodes: GraphNode[];
  edges: GraphEdge[];
  /** Threads outside the scope. */
  unrelated: number;
  /** Threads inside the scope that there was no room for. */
  overflow: number;
}

/** `related`: the findings and what is stuck behind them, or with no finding whatever waits or holds. */
export type Scope = 'related' | 'all';

/** What the picture leaves out, in words. */
export function omissionsOf({ nodes, unrelated, overflow }: Graph): string[] {
  return [
    nodes.length === 0 && (unrelated > 0 ? 'No thread holds or waits for a lock.' : 'There are no threads.'),
    nodes.length > 0 &&
      unrelated > 0 &&
      `${counted(unrelated, 'unrelated thread is', 'unrelated threads are')} hidden.`,
    overflow > 0 && `${counted(overflow, 'more thread does', 'more threads do')} not fit in the graph.`,
  ].filter((sentence) => sentence !== false);
}
