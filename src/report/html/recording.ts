// What a recording adds to the page: the inversions, the lock-order graph and the contention.
import * as labels from '../../model/labels';
import type { Contention, Inversion, RecordedFacts } from '../../model/recording';
import { orderLegend } from '../graph/legend';
import { buildOrderGraph } from '../graph/order';
import { element, escapeMarkup } from '../markup';
import { figure, paragraph } from './parts';

/** The headline has the recording's summary. */
export function recordingSections(facts: RecordedFacts): string {
  const { recording, inversions = [], contention = [] } = facts;
  if (!recording) return '';
  const gaps = recording.gaps.map(({ message }) => paragraph('suspicion', labels.escapeControls(message)));
  const graph = buildOrderGraph(facts, 'related');
  const picture = orderLegend(graph) + figure(graph, 'Lock-order graph', graph.omissions);
  const shown = inversions.length > 0 || graph.nodes.length === 0;
  const order = shown
    ? picture
    : `<details><summary>Show the order in which locks were taken</summary>${picture}</details>`;
  const parts = [
    '<h2>Lock order</h2>',
    ...gaps,
    ...inversions.map(inversionBlock),
    element('div', { class: 'order' }, order),
  ];
  if (recording.status !== 'empty') parts.push('<h2>Contention</h2>', contentionTable(contention));
  return parts.join('\n');
}

const code = (text: string): string => element('code', {}, escapeMarkup(text));
const cell = (markup: string, style?: string): string => element('td', { class: style }, markup);

function table(style: string, headings: [text: string, style?: string][], rows: string[][]): string {
  const head = headings.map(([text, style]) => element('th', { class: style, scope: 'col' }, text));
  const body = rows.map((cells) => element('tr', {}, ...cells));
  return element(
    'table',
    { class: style },
    element('thead', {}, element('tr', {}, ...head)),
    element('tbody', {}, ...body),
  );
}

function inversionBlock({ message, steps, occurrences }: Inversion): string {
  const rows = steps.map((step) => [
    cell(escapeMarkup(labels.stepThreadLabel(step))),
    cell(code(labels.lockInModeLabel(step.held, step.heldMode))),
    cell(code(labels.recordedPlaceLabel(step.heldAt))),
    cell(code(labels.lockInModeLabel(step.wanted, step.wantedMode))),
    cell(code(labels.recordedPlaceLabel(step.wantedAt))),
  ]);
  return element(
    'section',
    { class: 'inversion' },
    paragraph(undefined, labels.escapeControls(message)),
    table('steps', [['Thread'], ['Held'], ['Since'], ['Then took'], ['In']], rows),
    paragraph('faint', occurrences > 1 ? `Found ${occurrences} times.` : ''),
  );
}

/** Each bar is the row's time as a share of the longest. */
function contentionTable(contention: Contention[]): string {
  if (contention.length === 0) return paragraph('faint', 'No wait for a lock was recorded.');
  const ranked = contention.toSorted((a, b) => b.seconds - a.seconds);
  const most = ranked[0]?.seconds || 1;
  const severalPrograms = new Set(ranked.map(({ program }) => program)).size > 1;
  const rows = ranked.map((row, index) => {
    const bar = element('rect', {
      width: `${Math.max(0.5, (100 * row.seconds) / most).toFixed(1)}%`,
      height: 12,
      rx: 2,
    });
    const program = severalPrograms && row.program ? ` (${labels.escapeControls(row.program)})` : '';
    return [
      cell(String(index + 1), 'number faint'),
      cell(code(labels.contendedLockLabel(row))),
      cell(code(labels.recordedPlaceLabel(row.at)) + escapeMarkup(program)),
      cell(labels.waitedLabel(row.seconds), 'number'),
      cell(element('svg', { class: 'bar', 'aria-hidden': 'true' }, bar), 'share'),
      cell(String(row.waits), 'number'),
      cell(labels.waitedLabel(row.longestSeconds), 'number'),
    ];
  });
  return table(
    'contention',
    [[''], ['Lock'], ['Waited for in'], ['Total', 'number'], [''], ['Waits', 'number'], ['Longest', 'number']],
    rows,
  );
}
