// Every row has a fixed height, so the lines between rows are worked out with no browser.
import { groupBy } from '../../model/group-by';
import type { Arrow, Card, Row, Stacks } from './stacks';

export const ROW_HEIGHT = 22;
export const CARD_GAP = 10;
export const INDENT = 20;
/** More arrows side by side than this cannot be followed. */
export const LANES = 8;

export interface PlacedRow extends Row {
  /** Inside a fold that is open. */
  unfolded: boolean;
  open: boolean;
}

export interface PlacedCard extends Omit<Card, 'rows'> {
  rows: PlacedRow[];
  top: number;
  bottom: number;
  /** The index of its caller's card. */
  caller?: number;
}

/** All the arrows to one row. They share a lane beside the cards. */
export interface Bundle {
  to: string;
  y: number;
  arrows: (Arrow & { y: number })[];
  /** From 0, next to the cards. `LANES` when no lane was free. */
  lane: number;
}

export interface StacksLayout {
  cards: PlacedCard[];
  bundles: Bundle[];
  height: number;
}

/** `open` has the ids of the folds that are open. An arrow at a row inside a closed fold ends at the fold. */
export function layOutStacks({ cards, arrows }: Stacks, open: ReadonlySet<string> = new Set()): StacksLayout {
  const shownAt = new Map<string, { id: string; y: number }>();
  let y = 0;
  const hide = (row: Row, at: { id: string; y: number }): void => {
    shownAt.set(row.id, at);
    for (const inner of row.folded ?? []) hide(inner, at);
  };
  const place = (row: Row, unfolded: boolean): PlacedRow[] => {
    hide(row, { id: row.id, y: y + ROW_HEIGHT / 2 });
    y += ROW_HEIGHT;
    const inner = open.has(row.id) ? (row.folded ?? []) : [];
    return [{ ...row, unfolded, open: inner.length > 0 }, ...inner.flatMap((each) => place(each, true))];
  };

  const placed = cards.map((card): PlacedCard => {
    const top = y;
    const rows = card.rows.flatMap((row) => place(row, false));
    y += CARD_GAP;
    return { ...card, rows, top, bottom: y - CARD_GAP };
  });
  const lastAtDepth: number[] = [];
  for (const [index, card] of [...placed.entries()].reverse()) {
    card.caller = lastAtDepth[card.depth - 1];
    lastAtDepth[card.depth] = index;
  }

  const shown = arrows.flatMap((arrow) => {
    const [from, to] = [shownAt.get(arrow.from), shownAt.get(arrow.to)];
    return from && to ? { ...arrow, from: from.id, to: to.id, y: from.y } : [];
  });
  const bundles = [...groupBy(shown, ({ to }) => to)].map(([to, all]): Bundle => {
    const distinct = [...groupBy(all, ({ from }) => from).values()].map(
      (same) => same.find((each) => each.inCycle) ?? same[0],
    );
    return { to, y: shownAt.get(to)?.y ?? 0, arrows: distinct, lane: LANES };
  });
  assignLanes(bundles);
  return { cards: placed, bundles, height: y };
}

/** Short bundles get the inner lanes, which keeps crossings few. When lanes run out, those that matter get them. */
function assignLanes(bundles: Bundle[]): void {
  const spans = bundles.map((bundle) => {
    const ys = [bundle.y, ...bundle.arrows.map(({ y }) => y)].sort((a, b) => a - b);
    return { bundle, top: ys[0] ?? 0, bottom: ys.at(-1) ?? 0, inCycle: bundle.arrows.some(({ inCycle }) => inCycle) };
  });
  const assign = (ordered: typeof spans): void => {
    const lanes = Array.from({ length: LANES + 1 }, (): typeof spans => []);
    for (const span of ordered) {
      span.bundle.lane = lanes.findIndex((taken) =>
        taken.every(({ top, bottom }) => bottom < span.top || span.bottom < top),
      );
      if (span.bundle.lane < LANES) lanes[span.bundle.lane]?.push(span);
    }
  };
  assign(spans.toSorted((a, b) => a.bottom - a.top - (b.bottom - b.top)));
  if (bundles.some(({ lane }) => lane === LANES)) {
    assign(spans.toSorted((a, b) => Number(b.inCycle) - Number(a.inCycle) || a.bundle.y - b.bundle.y));
  }
}
