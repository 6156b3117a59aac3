import { distance } from '../../model/address';
import type { Lock } from '../../model/lock';
import { groupBy } from '../../model/group-by';
import { groupLocks, kindLabel, lockLabel, lockNotes, lockSummary, someOf, type Lookup } from '../../model/labels';
import { indented, omission, styled, wrapped, type Line } from './lines';

const MAX_ROWS = 24;
const MAX_NAMES = 5;
/** One long name must not push every other row to the right. */
const MAX_PADDING = 32;

interface Row {
  label: string;
  state: string;
  /** Worked out only for the rows that are shown. */
  notes(): string;
  locks: number;
}

/** A row for each lock that is waited for or held, then a summary of the others. */
export function lockLines(locks: Lock[], lookup: Lookup): Line[] {
  const { contended, held, free } = groupLocks(locks);
  contended.sort((a, b) => b.waiters.length - a.waiters.length || distance(b.address, a.address));
  const tables = Object.entries({ contended: rowsOf(contended, lookup), held: rowsOf(held, lookup) });
  const widths = tables.flatMap(([, rows]) => rows.slice(0, MAX_ROWS).map((row) => row.label.length));
  const width = Math.max(0, ...widths.filter((length) => length <= MAX_PADDING));
  const lines = tables.flatMap(([group, rows]) => {
    const shown = rows.slice(0, MAX_ROWS).flatMap((row) => rowLines(row, width));
    const leftOut = rows.slice(MAX_ROWS).reduce((sum, row) => sum + row.locks, 0);
    return leftOut ? [...shown, omission(`${leftOut} more ${group}`)] : shown;
  });
  return [...lines, ...freeLines(free)];
}

/** Many locks in the very same state share a row. */
function rowsOf(locks: Lock[], lookup: Lookup): Row[] {
  return [...groupBy(locks, (lock) => `${kindLabel(lock)}, ${lockSummary(lock, lookup)}`)].flatMap(([state, alike]) =>
    alike.length > MAX_NAMES + 1
      ? { label: `${alike.length} alike`, state, notes: () => someOf(alike, MAX_NAMES, lockLabel), locks: alike.length }
      : alike.map((lock) => ({
          label: lockLabel(lock),
          state,
          notes: () => lockNotes(lock, lookup).join('; '),
          locks: 1,
        })),
  );
}

function rowLines({ label, state, notes }: Row, width: number): Line[] {
  const padding = ' '.repeat(Math.max(0, width - label.length));
  const noteLines = wrapped(notes(), 4).map((note) => [styled('faint', note)]);
  return [[styled('lock', label), `${padding}  ${state}`], ...indented(noteLines)];
}

function freeLines(locks: Lock[]): Line[] {
  return [...groupBy(locks, restingState)].flatMap(([state, group]) =>
    wrapped(`${group.length} ${state}: ${someOf(group, MAX_NAMES, lockLabel)}`, 4).map((row, index) => [
      index === 0 ? row : `  ${row}`,
    ]),
  );
}

function restingState({ state }: Lock): string {
  if (!state || state === 'unknown') return 'in an unknown state';
  return state === 'destroyed' || state === 'exhausted' ? state : 'free';
}
