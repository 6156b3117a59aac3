import type { Snapshot } from '../../model/snapshot';
import { buildGraph } from '../../report/graph/build';
import { blindSpot, targetSummary, verdictOf } from '../../model/labels';
import type { GraphPayload } from '../../webview/messages';

/** What the page needs of a snapshot. It stays small however many threads there are. */
export function graphPayloadOf(snapshot: Snapshot): GraphPayload {
  const graphs = { related: buildGraph(snapshot, 'related'), all: buildGraph(snapshot, 'all') };
  const target = [targetSummary(snapshot.target), blindSpot(snapshot)].filter(Boolean).join('\n');
  return { verdict: verdictOf(snapshot), target, graphs };
}
