import type { Stall } from '../../model/snapshot';
import { locksWantedBy } from '../findings';
import { explanation, type Cause } from '../sentences';
import type { WaitState } from '../wait-state';

/** How unlikely a healthy program is to be found so. */
export const SUSPICION = { running: 1, timed: 2, blocked: 3, unknown: 4, waitsHolding: 5, cannotEnd: 6 };

export interface RankedStall {
  stall: Stall;
  suspicion: number;
}

interface Parts {
  kind: Stall['kind'];
  threads: number[];
  behind: number[];
  title: string;
  notes: (string | false | undefined)[];
  cause?: Cause;
  suspicion: number;
}

export function stallOf(
  state: WaitState,
  { kind, threads, behind, title, notes, cause, suspicion }: Parts,
): RankedStall {
  const locks = [...new Set(locksWantedBy(state, kind === 'held-lock' ? behind : [...threads, ...behind]))];
  return { stall: { kind, threads, behind, locks, title, ...explanation(`${title}.`, notes, cause) }, suspicion };
}
