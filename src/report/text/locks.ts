import type { Lock } from '../../model/lock';
import { groupBy } from '../group-by';
import { groupLocks, kindLabel, lockLabel, lockNotes, lockSummary, someOf, type Lookup } from '../words';
import { indented, styled, wrapped, type Line } from './lines';

const MAX_ROWS = 24;
const MAX_FREE_NAMES = 5;
/** One long name must not push every other row to the right. */
const MAX_PADDING = 32;

/** A row for each lock that is waited for or held, then a summary of the others. */
export function lockLines(locks: Lock[], lookup: Lookup): Line[] {
  const { contended, held, free } = groupLocks(locks);
  contended.sort((a, b) => b.waiters.length - a.waiters.length);
  const widths = [contended, held].flatMap((group) => group.slice(0, MAX_ROWS).map((lock) => lockLabel(lock).length));
  const width = Math.max(0, ...widths.filter((length) => length <= MAX_PADDING));
  return [...rows(contended, 'contended', width, lookup), ...rows(held, 'held', width, lookup), ...freeLines(free)];
}

function rows(locks: Lock[], group: string, width: number, lookup: Lookup): Line[] {
  const lines = locks.slice(0, MAX_ROWS).flatMap((lock) => {
    const label = lockLabel(lock);
    const padding = ' '.repeat(Math.max(0, width - label.length));
    const row = [styled('lock', label), `${padding}  ${kindLabel(lock)}, ${lockSummary(lock, lookup)}`];
    const notes = wrapped(lockNotes(lock, lookup).join('; '), 4);
    return [row, ...indented(notes.map((note) => [styled('faint', note)]))];
  });
  const leftOut = locks.length - MAX_ROWS;
  return leftOut > 0 ? [...lines, [styled('faint', `and ${leftOut} more ${group}, which the JSON dump has`)]] : lines;
}

function freeLines(locks: Lock[]): Line[] {
  return [...groupBy(locks, restingState)].flatMap(([state, group]) =>
    wrapped(`${group.length} ${state}: ${someOf(group, MAX_FREE_NAMES, lockLabel)}`, 4).map((row, index) => [
      index === 0 ? row : `  ${row}`,
    ]),
  );
}

function restingState({ state }: Lock): string {
  if (!state || state === 'unknown') return 'in an unknown state';
  return state === 'destroyed' || state === 'exhausted' ? state : 'free';
}
