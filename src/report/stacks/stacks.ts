import type { Target } from '../graph/graph';
import type { Role } from '../graph/roles';

/** One line of a card. It reads `who verb name detail`, with `aside` at its right end. */
export interface Row {
  /** The same from one snapshot to the next while the thread stays in the frame. */
  id: string;
  /** `library` and `more` stand for the rows in `folded`. */
  kind: 'heading' | 'thread' | 'wait' | 'activity' | 'frame' | 'library' | 'hold' | 'more';
  role?: Role;
  who?: string;
  verb?: string;
  name?: string;
  detail?: string;
  aside?: string;
  /** What the row has no room for, for a tooltip. */
  description?: string[];
  inferred?: boolean;
  target?: Target;
  folded?: Row[];
}

/** Frames that some threads share, innermost first, under a heading that counts the threads. */
export interface Card {
  threads: number;
  /** 0 for a process, which is the root of its tree. The caller is the next card of a smaller depth. */
  depth: number;
  role: Role;
  rows: Row[];
}

/** From a wait to the lock that it is for, or to the thread in its way where that holds no lock. Both are row ids. */
export interface Arrow {
  from: string;
  to: string;
  inCycle: boolean;
  inferred: boolean;
}

/** All stacks merged into one tree for each process, in words. Each card comes before its caller. Plain JSON. */
export interface Stacks {
  cards: Card[];
  arrows: Arrow[];
}

export function allRows(rows: Row[]): Row[] {
  return rows.flatMap((row) => [row, ...allRows(row.folded ?? [])]);
}

/** The first `limit` rows, and the rest behind one more. A fold never hides a single row. */
export function foldedAfter(limit: number, rows: Row[], label: (hidden: Row[]) => string): Row[] {
  const folded = rows.slice(limit);
  const [first, second] = folded;
  if (!first || !second) return rows;
  return [...rows.slice(0, limit), { id: `more-${first.id}`, kind: 'more', detail: label(folded), folded }];
}
