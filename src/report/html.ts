import type { Snapshot } from '../model/snapshot';
import { buildGraph } from './graph/build';
import { omissionsOf, type Graph } from './graph/graph';
import { GRAPH_STYLE, LEGEND } from './graph/style';
import { drawGraph } from './graph/svg';
import { element, escapeMarkup, lockedDownPage } from './markup';
import { dumpLines } from './text/dump';
import { joinLines } from './text/lines';
import { blindSpot, targetSummary, verdictOf, escapeControls } from '../model/labels';

const STYLE = `
:root {
  color-scheme: light dark;
  --paper: #ffffff; --ink: #1f2328; --faint: #59636e; --line: #6e7781; --thread: #e8f1fd; --lock: #fdf3d8;
  --alarm: #c4262e; --warning: #8a6100; --good: #1a7f37; --focus: #0b62c4;
  --code-font: ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --paper: #16191d; --ink: #e3e7eb; --faint: #9da7b1; --line: #8b949e; --thread: #1b2c42; --lock: #382f16;
    --alarm: #ff7b72; --warning: #e3b341; --good: #56d364; --focus: #79b8ff;
  }
}
body { margin: 24px auto; padding: 0 24px; max-width: 1100px; font: 14px/1.5 system-ui, sans-serif; }
body { background: var(--paper); color: var(--ink); }
h1 { margin: 0; font-size: 22px; }
h2 { margin: 24px 0 8px; font-size: 16px; }
p { margin: 4px 0; }
summary { margin: 8px 0; cursor: pointer; }
.picture, pre { margin: 8px 0; overflow: auto; border: 1px solid color-mix(in srgb, var(--line) 35%, transparent); border-radius: 6px; }
.picture { max-height: 85vh; }
.picture .graph { margin: auto; }
pre { padding: 12px 16px; font: 13px/1.45 var(--code-font); font-variant-ligatures: none; }
.hang { color: var(--alarm); }
.suspicion { color: var(--warning); }
.clear { color: var(--good); }
.faint { color: var(--faint); }
pre .place { color: var(--focus); }
pre .hang, pre .suspicion, pre .clear, pre .heading, pre .thread { font-weight: bold; }
${GRAPH_STYLE}`;

/** One page with the graph and the text dump. It has no script, and its policy lets it load nothing. */
export async function renderHtml(snapshot: Snapshot): Promise<string> {
  const verdict = verdictOf(snapshot);
  const related = buildGraph(snapshot, 'related');
  const all = buildGraph(snapshot, 'all');
  const hasMore = related.unrelated > 0 || all.nodes.length > related.nodes.length;
  const text = joinLines(dumpLines(snapshot), (span, style) =>
    style ? element('span', { class: style }, escapeMarkup(span)) : escapeMarkup(span),
  );
  const body = `<body>
${element('h1', { class: verdict.level }, escapeMarkup(verdict.text))}
${element('p', { class: 'faint' }, escapeMarkup(targetSummary(snapshot.target)))}
${element('p', { class: 'suspicion' }, escapeMarkup(blindSpot(snapshot) ?? ''))}
<h2>Threads and locks</h2>
${LEGEND}
${figure(related)}
${hasMore ? `<details><summary>Show all threads</summary>${figure(all)}</details>` : ''}
<h2>Dump</h2>
<pre>${text}</pre>
</body>`;
  const title = `${escapeControls(snapshot.target.program ?? 'Lockscope')}: ${verdict.short}`;
  const allowed = `style-src 'sha256-${await sha256(STYLE)}'`;
  return lockedDownPage({ title, allowed, head: `<style>${STYLE}</style>`, body });
}

function figure(graph: Graph): string {
  const picture = graph.nodes.length > 0 ? element('div', { class: 'picture', tabindex: 0 }, drawGraph(graph)) : '';
  return picture + element('p', { class: 'faint' }, escapeMarkup(omissionsOf(graph).join(' ')));
}

async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return btoa(String.fromCharCode(...new Uint8Array(digest)));
}
