import type { Picture, Scope } from '../report/graph/graph';
import type { Headline } from '../report/headline';
import type { Stacks } from '../report/stacks/stacks';

export type GraphView = 'graph' | 'order';
export type View = 'stacks' | GraphView;

export interface GraphPayload extends Picture {
  /** What the picture leaves out, in words. */
  omissions: string[];
}

export interface PanelPayload {
  headline: Headline;
  /** The lines under the headline. */
  notes: string[];
  /** Absent, like `graph`, for a recorded run that has ended. */
  stacks?: Stacks;
  graph?: Record<Scope, GraphPayload>;
  /** Absent without a recording. */
  order?: Record<Scope, GraphPayload>;
}

/** Everything that passes between the extension and the panel's page. */
export type PanelMessage =
  | { from: 'host'; type: 'snapshot'; payload: PanelPayload; stale: boolean }
  | { from: 'host'; type: 'stale'; stale: boolean }
  | { from: 'host'; type: 'notice'; text: string }
  | { from: 'host'; type: 'show'; view: View }
  | { from: 'page'; type: 'ready' }
  /** The page names a node or a row and never a path, so it can open only what the snapshot points at. */
  | { from: 'page'; type: 'open'; view: View; scope: Scope; id: string };

export type HostMessage = Extract<PanelMessage, { from: 'host' }>;
export type PageMessage = Extract<PanelMessage, { from: 'page' }>;
