import { escapeControls, targetSummary } from '../../model/labels';
import type { Snapshot } from '../../model/snapshot';
import { buildGraph } from '../../report/graph/build';
import { omissionsOf, type Scope, type Target } from '../../report/graph/graph';
import { buildOrderGraph } from '../../report/graph/order';
import { headlineOf } from '../../report/headline';
import { buildStacks } from '../../report/stacks/build';
import { allRows } from '../../report/stacks/stacks';
import type { GraphPayload, PageMessage, PanelPayload } from '../../webview/messages';

/** What the page needs of a snapshot. */
export function payloadOf(snapshot: Snapshot): PanelPayload {
  const headline = headlineOf(snapshot);
  const notes = [targetSummary(snapshot.target), ...headline.points];
  const gaps = snapshot.recording?.gaps.map(({ message }) => escapeControls(message)) ?? [];
  const inScopes = (build: (scope: Scope) => GraphPayload): Record<Scope, GraphPayload> => ({
    related: build('related'),
    all: build('all'),
  });
  const waits = (scope: Scope): GraphPayload => {
    const graph = buildGraph(snapshot, scope);
    return { ...graph, omissions: omissionsOf(graph) };
  };
  const orders = (scope: Scope): GraphPayload => {
    const graph = buildOrderGraph(snapshot, scope);
    return { ...graph, omissions: [...graph.omissions, ...gaps] };
  };
  return {
    headline,
    notes,
    ...(snapshot.reason !== 'end' && { stacks: buildStacks(snapshot), graph: inScopes(waits) }),
    ...(snapshot.recording && { order: inScopes(orders) }),
  };
}

/** Where the node or row that the page names leads. */
export function targetIn(
  payload: PanelPayload,
  { view, scope, id }: PageMessage & { type: 'open' },
): Target | undefined {
  const drawn =
    view === 'stacks' ? allRows(payload.stacks?.cards.flatMap(({ rows }) => rows) ?? []) : payload[view]?.[scope].nodes;
  return drawn?.find((each) => each.id === id)?.target;
}
