// Says what a recording lacks.
import { groupBy } from '../../model/group-by';
import { recordedPlaceLabel } from '../../model/labels/recording';
import { someOf } from '../../model/labels/text';
import type { RecordedRun, RunGap } from '../../model/recorded-run';
import type { Warning } from '../../model/warning';
import type { Describer } from './describe';

const MOST_LISTED = 3;

/** The numbers are those in src/recorder. */
const DROPPED: Record<RunGap['kind'], string> = {
  'no-memory': 'nothing was recorded, for lack of memory',
  'many-threads': 'some threads were not recorded, for lack of memory or as 32,768 were alive or had left locks held',
  'many-held': 'the locks that a thread held beyond 1,024 at once were dropped',
  'deep-order': 'the orders of a thread that held more than 128 locks were dropped',
  'many-orders': 'lock orders beyond the first 98,304 were dropped',
  'site-orders': 'further orders were dropped at lines that took too many different locks',
  'many-locks': 'some orders were dropped, as there were too many spin, robust and process-shared locks',
  'many-waits': 'some waits were dropped, as the table of orders and waits was full',
  sandbox: 'recording stopped when a seccomp sandbox was prepared, which might have killed the process for it',
};

const CUT_SHORT = {
  'file-full': 'The recording filled its file, so later processes, orders and waits were dropped.',
  'disk-full': 'The disk filled up, so later processes, orders and waits were dropped.',
};

function listed(items: string[]): string {
  return someOf([...new Set(items)], MOST_LISTED, String);
}

export function gapsOf({ gaps, cutShortBy }: RecordedRun, describer: Describer): Warning[] {
  const dropped = [...groupBy(gaps, ({ kind }) => kind)].map(([kind, group]): Warning => {
    const programs = listed(group.map(({ process }) => process.program ?? `process ${process.pid}`));
    const places = group.flatMap(({ stack }) => (stack.length ? recordedPlaceLabel(describer.stack(stack).place) : []));
    return {
      code: `recording-${kind}`,
      message: `In ${programs}, ${DROPPED[kind]}${places.length > 0 ? `: ${listed(places)}` : ''}.`,
      fields: { pids: [...new Set(group.map(({ process }) => process.pid))] },
    };
  });
  return cutShortBy ? [{ code: `recording-${cutShortBy}`, message: CUT_SHORT[cutShortBy] }, ...dropped] : dropped;
}
