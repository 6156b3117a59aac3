import { groupBy } from '../../model/group-by';
import type { RunWaits } from '../../model/recorded-run';
import type { Contention } from '../../model/recording';
import { familyOf, placeKey, type Describer } from './describe';

const MOST_ROWS = 100;

const longestFirst = (one: { seconds: number }, other: { seconds: number }): number => other.seconds - one.seconds;
const sum = (rows: RunWaits[], field: 'count' | 'seconds'): number => rows.reduce((all, row) => all + row[field], 0);

/** One row for each line and lock. A line's unnamed locks share one, as do the elements of an array. */
export function contentionOf(waits: RunWaits[], describer: Describer): Contention[] {
  const groups = groupBy(
    waits.toSorted(longestFirst),
    ({ lock }) => `${placeKey(describer.stack(lock.stack).place)} ${familyOf(describer.staticLock(lock))}`,
  );
  const rows = [...groups.values()].map((group): Contention => {
    const [{ process, lock }] = group;
    return {
      program: process.program,
      lock: describer.lock(lock),
      lockCount: new Set(group.map((row) => describer.staticLock(row.lock).name ?? row.lock.id)).size,
      at: describer.stack(lock.stack).place,
      waits: sum(group, 'count'),
      seconds: sum(group, 'seconds'),
      longestSeconds: group.reduce((most, row) => Math.max(most, row.longestSeconds), 0),
    };
  });
  return rows.sort(longestFirst).slice(0, MOST_ROWS);
}
