import type { Graph, Scope } from '../report/graph/graph';
import type { Verdict } from '../model/labels';

export interface GraphPayload {
  verdict: Verdict;
  target: string;
  graphs: Record<Scope, Graph>;
}

/** Everything that passes between the extension and the panel's page. */
export type PanelMessage =
  | { from: 'host'; type: 'graph'; payload: GraphPayload; stale: boolean }
  | { from: 'host'; type: 'stale'; stale: boolean }
  | { from: 'host'; type: 'notice'; text: string }
  | { from: 'page'; type: 'ready' }
  /** The page names a node and never a path, so it can open only what the snapshot points at. */
  | { from: 'page'; type: 'open'; scope: Scope; node: string };

export type HostMessage = Extract<PanelMessage, { from: 'host' }>;
export type PageMessage = Extract<PanelMessage, { from: 'page' }>;
