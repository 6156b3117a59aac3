import { escapeControls, targetSummary } from '../../model/labels';
import type { Snapshot } from '../../model/snapshot';
import { buildGraph } from '../graph/build';
import { omissionsOf, type Graph } from '../graph/graph';
import { graphLegend, stacksLegend } from '../graph/legend';
import { headlineOf } from '../headline';
import { element, escapeMarkup, lockedDownPage } from '../markup';
import { buildStacks } from '../stacks/build';
import { drawStacks } from '../stacks/draw';
import { dumpLines } from '../text/dump';
import { joinLines } from '../text/lines';
import { figure, paragraph } from './parts';
import { recordingSections } from './recording';
import { PAGE_STYLE } from './style';

/** One page with the pictures and the text dump. It has no script, and its policy lets it load nothing. */
export async function renderHtml(snapshot: Snapshot): Promise<string> {
  const headline = headlineOf(snapshot);
  const text = joinLines(dumpLines(snapshot), (span, style) =>
    style ? element('span', { class: style }, escapeMarkup(span)) : escapeMarkup(span),
  );
  const points = headline.points.map((point) => element('li', {}, escapeMarkup(point)));
  const parts = [
    element('h1', { class: headline.level }, escapeMarkup(headline.text)),
    paragraph('faint', targetSummary(snapshot.target)),
    points.length > 0 ? element('ul', { class: 'points' }, ...points) : '',
    ...(snapshot.reason === 'end' ? [] : [graphSection(snapshot), stacksSection(snapshot)]),
    recordingSections(snapshot),
    `<h2>Dump</h2>\n<pre>${text}</pre>`,
  ];
  const title = `${escapeControls(snapshot.target.program ?? 'Lockscope')}: ${headline.short}`;
  const allowed = `style-src 'sha256-${await sha256(PAGE_STYLE)}'`;
  const body = `<body>\n${parts.filter(Boolean).join('\n')}\n</body>`;
  return lockedDownPage({ title, allowed, head: `<style>${PAGE_STYLE}</style>`, body });
}

function graphSection(snapshot: Snapshot): string {
  const [related, all] = [buildGraph(snapshot, 'related'), buildGraph(snapshot, 'all')];
  const drawn = (graph: Graph): string => figure(graph, 'Wait-for graph', omissionsOf(graph));
  const hasMore = related.unrelated > 0 || all.nodes.length > related.nodes.length;
  const more = hasMore ? `<details><summary>Show all threads</summary>${drawn(all)}</details>` : '';
  return `<h2>Threads and locks</h2>\n${graphLegend(related)}\n${drawn(related)}\n${more}`;
}

function stacksSection(snapshot: Snapshot): string {
  if (!snapshot.threads.some(({ frames }) => frames.length > 0)) return '';
  const stacks = buildStacks(snapshot);
  return `<h2>Parallel stacks</h2>\n${stacksLegend(stacks)}\n${drawStacks(stacks)}`;
}

async function sha256(text: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return btoa(String.fromCharCode(...new Uint8Array(digest)));
}
