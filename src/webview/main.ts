// The page inside the thread and lock panel. Its skeleton is in src/extension/panel/page.ts.
import { omissionsOf, type Scope } from '../report/graph/graph';
import { GRAPH_STYLE } from '../report/graph/style';
import { drawGraph } from '../report/graph/svg';
import type { HostMessage, PageMessage, GraphPayload } from './messages';
import { Viewport, type Camera } from './viewport';

/** VS Code drops a hidden page and keeps only this. */
interface Saved {
  scope: Scope;
  /** The nodes that `camera` was aimed at. */
  nodes?: string;
  camera?: Camera;
}

declare function acquireVsCodeApi(): {
  postMessage(message: PageMessage): void;
  getState(): Saved | undefined;
  setState(state: Saved): void;
};

const host = acquireVsCodeApi();
const saved: Saved = host.getState() ?? { scope: 'related' };
let payload: GraphPayload | undefined;

function part(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

const frame = part('frame');
const showAll = part('show-all') as HTMLInputElement;
const viewport = new Viewport(frame, (camera) => payload && host.setState(Object.assign(saved, { camera })));

function nodeIdAt(target: EventTarget | null, selector = '.node'): string | undefined {
  return target instanceof Element ? target.closest<SVGElement>(selector)?.dataset.id : undefined;
}

function draw({ verdict, target, graphs }: GraphPayload): void {
  const graph = graphs[saved.scope];
  const focused = nodeIdAt(document.activeElement);
  Object.assign(part('verdict'), { textContent: verdict.text, className: verdict.level });
  part('target').textContent = target;
  part(graph.nodes.length > 0 ? 'omissions' : 'notice').textContent = omissionsOf(graph).join(' ');
  part(graph.nodes.length > 0 ? 'notice' : 'omissions').textContent = '';
  frame.innerHTML = graph.nodes.length > 0 ? drawGraph(graph, { interactive: true }) : '';
  // From one step to the next the same nodes stay where the user put them.
  const nodes = graph.nodes.map((node) => node.id).join();
  const camera = nodes === saved.nodes ? saved.camera : undefined;
  saved.nodes = nodes;
  viewport.restore(camera);
  if (focused && document.hasFocus()) frame.querySelector<SVGElement>(`[data-id="${focused}"]`)?.focus();
}

function receive(message: HostMessage): void {
  if (message.type !== 'stale') payload = message.type === 'graph' ? message.payload : undefined;
  document.body.classList.toggle('empty', !payload);
  document.body.classList.toggle('stale', message.type !== 'notice' && message.stale);
  if (message.type === 'graph') draw(message.payload);
  if (message.type === 'notice') {
    frame.replaceChildren();
    part('notice').textContent = message.text;
  }
}

function open(event: Event): void {
  const node = nodeIdAt(event.target, '.node[role="link"]');
  if (!node) return;
  event.preventDefault();
  host.postMessage({ from: 'page', type: 'open', scope: saved.scope, node });
}

// A constructed sheet needs no exception in the content security policy.
const sheet = new CSSStyleSheet();
sheet.replaceSync(GRAPH_STYLE);
document.adoptedStyleSheets = [sheet];

showAll.checked = saved.scope === 'all';
showAll.addEventListener('change', () => {
  saved.scope = showAll.checked ? 'all' : 'related';
  if (payload) draw(payload);
});
part('zoom-in').addEventListener('click', () => viewport.zoom(1));
part('zoom-out').addEventListener('click', () => viewport.zoom(-1));
part('fit').addEventListener('click', () => viewport.fit());
frame.addEventListener('click', open);
frame.addEventListener('keydown', (event) => (event.key === 'Enter' || event.key === ' ') && open(event));
window.addEventListener(
  'message',
  ({ data }: MessageEvent<HostMessage | null>) => data?.from === 'host' && receive(data),
);
host.postMessage({ from: 'page', type: 'ready' });
