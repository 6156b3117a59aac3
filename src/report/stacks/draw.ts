// The cards are HTML, so that they fit any width. The lines on their left and the arrows on their right are SVG.
import { counted } from '../../model/labels';
import { element, escapeMarkup } from '../markup';
import { INDENT, LANES, layOutStacks, ROW_HEIGHT, type Bundle, type PlacedCard, type PlacedRow } from './layout';
import type { Stacks } from './stacks';

const LANE_WIDTH = 10;
const FIRST_LANE = 20;
/** Beyond this, cards are drawn only as they come into view, which leaves them blank in a picture of the whole page. */
const MANY_CARDS = 60;
const BEND = 6;
const HEAD = { length: 9, half: 4.5 };

/** With `interactive`, rows can take the focus, and the folds in `open` are open. */
export function drawStacks(stacks: Stacks, { interactive = false, open = new Set<string>() } = {}): string {
  const { cards, bundles, height } = layOutStacks(stacks, open);
  const deepest = cards.reduce((most, { depth }) => Math.max(most, depth), 1);
  const lanes = bundles.reduce((most, { lane }) => Math.max(most, lane + 1), 0);
  const beside = (name: string, width: number, parts: string[]): string =>
    element('svg', { class: name, width, height, 'aria-hidden': 'true' }, parts.join(''));
  return element(
    'div',
    { class: cards.length > MANY_CARDS ? 'stacks long' : 'stacks', role: 'group', 'aria-label': 'Parallel stacks' },
    beside(
      'calls',
      deepest * INDENT,
      cards.map((card) => drawCall(card, cards)),
    ),
    element('div', { class: 'cards' }, cards.map((card) => drawCard(card, interactive)).join('')),
    beside('arrows', lanes && FIRST_LANE + lanes * LANE_WIDTH, bundles.map(drawBundle)),
  );
}

function drawCard({ depth, role, rows, threads, caller }: PlacedCard, interactive: boolean): string {
  const attributes = {
    class: `card depth-${depth} rows-${rows.length} ${role}`,
    role: 'group',
    'aria-label': depth === 0 ? 'Process' : `${counted(threads, 'thread')}, level ${depth}`,
    'data-caller': interactive ? caller : undefined,
  };
  return element('div', attributes, rows.map((row) => drawRow(row, interactive)).join(''));
}

function drawRow(row: PlacedRow, interactive: boolean): string {
  const parts = (['who', 'verb', 'name', 'detail', 'aside'] as const).flatMap((part) => {
    const text = row[part];
    return text ? { part, text } : [];
  });
  const hidden =
    row.kind === 'heading'
      ? []
      : (row.folded ?? []).slice(0, 40).map(({ who, verb, name }) => [who, verb, name].filter(Boolean).join(' '));
  const flags = (['inferred', 'unfolded', 'folded'] as const).filter((flag) => row[flag]);
  const attributes = {
    class: ['row', row.kind, row.role ?? [], flags, row.target?.place ? 'placed' : []].flat().join(' '),
    title: (row.description ?? hidden).join('\n') || undefined,
    ...(interactive && {
      'data-id': row.id,
      role: row.folded ? 'button' : row.target ? 'link' : 'note',
      'aria-expanded': row.folded && String(row.open),
      tabindex: -1,
    }),
  };
  return element(
    'div',
    attributes,
    parts.map(({ part, text }) => element('span', { class: part }, escapeMarkup(text))).join(' '),
  );
}

/** From a card's outermost frame down to its caller. The more threads, the thicker. */
function drawCall({ depth, bottom, threads, caller = -1 }: PlacedCard, cards: PlacedCard[]): string {
  const end = cards[caller]?.top;
  if (end === undefined) return '';
  const [x, y] = [(depth - 0.5) * INDENT, bottom - ROW_HEIGHT / 2];
  const d = `M${depth * INDENT} ${y}H${x + BEND}Q${x} ${y} ${x} ${y + BEND}V${end}`;
  return element('path', { d, 'stroke-width': Math.min(5, 1.2 + Math.log10(threads) * 1.3) });
}

function drawBundle({ to, y: end, arrows, lane }: Bundle): string {
  const x = FIRST_LANE + lane * LANE_WIDTH;
  const head = element('path', { class: 'head', d: `M1 ${end}l${HEAD.length} ${-HEAD.half}v${2 * HEAD.half}Z` });
  // A cycle's arrows come last, and so lie on top.
  const ordered = arrows.toSorted((a, b) => Number(a.inCycle) - Number(b.inCycle));
  const drawn = ordered.map(({ from, y, inCycle, inferred }) => {
    const bend = Math.sign(end - y) * BEND;
    const d = `M3 ${y}H${x - BEND}Q${x} ${y} ${x} ${y + bend}V${end - bend}Q${x} ${end} ${x - BEND} ${end}H${HEAD.length + 1}`;
    const names = ['arrow', inCycle && 'cycle', inferred && 'inferred', lane === LANES && 'crowded'].filter(Boolean);
    return element(
      'g',
      { class: names.join(' '), 'data-from': from, 'data-to': to },
      element('path', { class: 'line', d }),
      element('circle', { cx: 3, cy: y, r: 3.5 }),
      head,
    );
  });
  return drawn.join('');
}
