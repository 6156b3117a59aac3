import type { Lock } from '../../model/lock';
import type { SourcePlace } from '../../model/labels';

export interface Icon {
  id: string;
  color?: string;
}

/** One line of a tree view. Its children are made only when it is opened. */
export interface Row {
  /** Tells it from its siblings, and stays the same from stop to stop so that an opened row stays open. */
  key: string;
  label: string;
  description?: string;
  tooltip?: string;
  icon?: Icon;
  highlighted?: boolean;
  expanded?: boolean;
  children?: () => Row[];
  /** What Copy gives, if that is more than the row shows. */
  copy?: () => string;
  /** What a click goes to. */
  target?: Target;
  /** The words that a menu's `when` clause looks for. */
  tags?: string[];
  lock?: Lock;
  /** The expression of Watch Lock that it stands for. */
  watched?: string;
}

export interface Target {
  place: SourcePlace | null;
  tid?: number;
  /** An index into the thread's `frames`. By default its site. */
  frame?: number;
}

const PAGE = 100;

/** The first hundred as rows, and the rest behind one more row, so that no list that VS Code draws is long. */
export function paged<T>(items: readonly T[], toRow: (item: T) => Row): Row[] {
  const range = (from: number, to: number): Row[] => {
    if (to - from <= PAGE) return items.slice(from, to).map((item) => toRow(item));
    let size = PAGE;
    while (size * PAGE < to - from) size *= PAGE;
    return Array.from({ length: Math.ceil((to - from) / size) }, (_, i) => {
      const start = from + i * size;
      const end = Math.min(start + size, to);
      return { key: `from ${start}`, label: `${start + 1} to ${end}`, children: () => range(start, end) };
    });
  };
  if (items.length <= PAGE) return range(0, items.length);
  const rest = { key: 'more', label: `${items.length - PAGE} more`, children: () => range(PAGE, items.length) };
  return [...range(0, PAGE), { ...rest, icon: { id: 'ellipsis' } }];
}
