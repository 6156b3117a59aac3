// From a recorded run to what a dump says of it. Names cost a gdb, so it first says which it needs.
import type { CallStack, LockUse, Names, RecordedRun } from '../../model/recorded-run';
import type { RecordedFacts } from '../../model/recording';
import type { Warning } from '../../model/warning';
import { contentionOf } from './contention';
import { findCycles, pairOf, stepsOf, type Step } from './cycles';
import { Describer } from './describe';
import { gapsOf } from './gaps';
import { inversionsOf } from './inversions';
import type { Suppression } from './suppressions';

const MOST_ORDERS = 200;

const SEARCH_CUT: Warning = {
  code: 'recording-search-cut',
  message: 'The lock orders are too tangled to search whole, so cycles of three or more locks may have been missed.',
};

export interface Circumstances {
  suppressions: Suppression[];
  /** What is known from elsewhere to be missing from the run. */
  gaps: Warning[];
  /** The name that a dump of the live process has for this lock. */
  liveName?(use: LockUse): string | undefined;
}

export interface Judgement {
  stacks: CallStack[];
  locks: LockUse[];
  facts(names: Names, circumstances: Circumstances): Required<RecordedFacts>;
}

export function judge(run: RecordedRun): Judgement {
  const steps = stepsOf(run.orders);
  const { cycles, complete } = findCycles(steps);
  const pairs = new Set<string>();
  const isNew = (step: Step): boolean => pairs.size < pairs.add(pairOf(step)).size;
  const shown = [...cycles.flat(), ...steps].filter(isNew).slice(0, MOST_ORDERS);
  const locks = [
    ...[...cycles.flat(), ...shown].flatMap(({ held, order }) => [held, order.wanted]),
    ...run.waits.map(({ lock }) => lock),
  ];
  return {
    stacks: [...locks, ...run.gaps].map(({ stack }) => stack),
    locks,
    facts(names, { suppressions, gaps: knownGaps, liveName }) {
      const liveNames = locks.flatMap((use) => [liveName?.(use) ?? []].flat().map((name) => [use.id, name] as const));
      const describer = new Describer(names, new Map(liveNames));
      const { inversions, suppressed } = inversionsOf(cycles, describer, suppressions);
      const gaps = [...knownGaps, ...gapsOf(run, describer), ...(complete ? [] : [SEARCH_CUT])];
      const processes = run.processes.length;
      const status = processes === 0 ? 'empty' : gaps.length > 0 ? 'incomplete' : 'complete';
      const orders = shown.map((step) => describer.step(step));
      return {
        recording: { status, gaps, processes, suppressed, orders, orderCount: pairs.size },
        inversions,
        contention: contentionOf(run.waits, describer),
      };
    },
  };
}
