import type { Snapshot } from '../model/snapshot';
import { counted, explanationsOf, isStall, verdictOf, type Verdict } from '../model/labels';

/** The verdict as the status bar gives it: with the size of a stall, and with what a recording adds. */
export function statusOf(snapshot: Snapshot): Verdict {
  const verdict = verdictOf(snapshot);
  const [first] = explanationsOf(snapshot);
  const behind = first && isStall(first) && first.kind !== 'unknown-holder' ? (first.behind?.length ?? 0) : 0;
  if (behind > 0) return { ...verdict, short: `${verdict.short}: ${counted(behind, 'thread waits', 'threads wait')}` };

  const hasInversions = verdict.level === 'clear' && snapshot.inversions?.length;
  return hasInversions ? verdictOf({ ...snapshot, reason: 'end' }) : verdict;
}
