// The page inside the thread and lock panel. Its skeleton is in src/extension/panel/page.ts.
import type { Scope } from '../report/graph/graph';
import { graphLegend, orderLegend, stacksLegend } from '../report/graph/legend';
import { GRAPH_STYLE } from '../report/graph/style';
import { STACKS_STYLE } from '../report/stacks/style';
import { GraphView, type GraphState } from './graph-view';
import type { HostMessage, PageMessage, PanelPayload, View } from './messages';
import { StacksView, type StacksState } from './stacks-view';

const VIEWS: View[] = ['stacks', 'graph', 'order'];
const GRAPHS = {
  graph: { name: 'Wait-for graph', showAll: 'Show all threads', legend: graphLegend },
  order: { name: 'Lock-order graph', showAll: 'Show all locks', legend: orderLegend },
};
const NO_RECORDING =
  'The order in which locks are taken is known only from a recording. Set "record": true in the launch configuration.';

/** VS Code drops a hidden page and keeps only this. */
interface Saved {
  view: View;
  scope: Scope;
  graph: GraphState;
  stacks: StacksState;
}

declare function acquireVsCodeApi(): {
  postMessage(message: PageMessage): void;
  getState(): Saved | undefined;
  setState(state: Saved): void;
};

const vscode = acquireVsCodeApi();
const saved: Saved = vscode.getState() ?? { view: 'stacks', scope: 'related', graph: {}, stacks: { open: [] } };
let payload: PanelPayload | undefined;

function part(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

const host = {
  open: (id: string) => vscode.postMessage({ from: 'page', type: 'open', view: shownView(), scope: saved.scope, id }),
  save: () => vscode.setState(saved),
};
const graphView = new GraphView(part('frame'), saved.graph, host);
const stacksView = new StacksView(part('stacks'), saved.stacks, host);
const showAll = part('show-all') as HTMLInputElement;

/** A run that has ended has only its lock order left. */
function shownView(): View {
  return payload && !payload.stacks ? 'order' : saved.view;
}

function draw(): void {
  host.save();
  if (!payload) return;
  const view = shownView();
  Object.assign(part('verdict'), { textContent: payload.headline.text, className: payload.headline.level });
  part('target').textContent = payload.notes.join('\n');
  for (const each of VIEWS) {
    const selected = each === view;
    Object.assign(part(`${each}-tab`), {
      hidden: !selected && !payload[each],
      ariaSelected: selected,
      tabIndex: selected ? 0 : -1,
    });
  }
  part('stacks').hidden = view !== 'stacks';
  part('frame').hidden = part('controls').hidden = view === 'stacks' || !payload[view];
  part(view === 'stacks' ? 'frame' : 'stacks').replaceChildren();
  for (const id of ['frame', 'legend']) part(id).classList.toggle('order', view === 'order');
  const { legend = '', omissions = '', notice = '' } = drawView(payload, view);
  part('legend').innerHTML = legend;
  part('omissions').textContent = omissions;
  part('notice').textContent = notice;
}

function drawView(shown: PanelPayload, view: View): { legend?: string; omissions?: string; notice?: string } {
  if (view === 'stacks') {
    if (shown.stacks) stacksView.draw(shown.stacks);
    return { legend: shown.stacks && stacksLegend(shown.stacks) };
  }
  const graph = shown[view]?.[saved.scope];
  if (!graph) return { notice: NO_RECORDING };
  part('show-all-text').textContent = GRAPHS[view].showAll;
  graphView.draw(graph, GRAPHS[view].name);
  return {
    legend: GRAPHS[view].legend(graph),
    [graph.nodes.length > 0 ? 'omissions' : 'notice']: graph.omissions.join(' '),
  };
}

function show(view: View): void {
  saved.view = view;
  draw();
}

function receive(message: HostMessage): void {
  if (message.type === 'show') return show(message.view);
  if (message.type !== 'stale') payload = message.type === 'snapshot' ? message.payload : undefined;
  document.body.classList.toggle('empty', !payload);
  document.body.classList.toggle('stale', message.type !== 'notice' && message.stale);
  if (message.type === 'snapshot') draw();
  if (message.type === 'notice') {
    for (const id of ['frame', 'stacks']) part(id).replaceChildren();
    part('notice').textContent = message.text;
  }
}

function onTabKey({ key }: KeyboardEvent): void {
  const step = key === 'ArrowRight' ? 1 : key === 'ArrowLeft' ? -1 : 0;
  const views = VIEWS.filter((view) => !part(`${view}-tab`).hidden);
  const next = step && views.at((views.indexOf(shownView()) + step) % views.length);
  if (!next) return;
  show(next);
  part(`${next}-tab`).focus();
}

// A constructed sheet needs no exception in the content security policy.
const sheet = new CSSStyleSheet();
sheet.replaceSync(GRAPH_STYLE + STACKS_STYLE);
document.adoptedStyleSheets = [sheet];

showAll.checked = saved.scope === 'all';
showAll.addEventListener('change', () => {
  saved.scope = showAll.checked ? 'all' : 'related';
  draw();
});
for (const view of VIEWS) part(`${view}-tab`).addEventListener('click', () => show(view));
part('tabs').addEventListener('keydown', onTabKey);
part('zoom-in').addEventListener('click', () => graphView.viewport.zoom(1));
part('zoom-out').addEventListener('click', () => graphView.viewport.zoom(-1));
part('fit').addEventListener('click', () => graphView.viewport.fit());
window.addEventListener(
  'message',
  ({ data }: MessageEvent<HostMessage | null>) => data?.from === 'host' && receive(data),
);
vscode.postMessage({ from: 'page', type: 'ready' });
