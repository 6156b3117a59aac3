import type { Snapshot } from '../model/snapshot';
import { counted, explanationsOf, isStall, verdictOf, type Verdict } from '../model/labels';
import { recordingSummary } from '../model/labels/recording';

/** The verdict as the status bar gives it: with the size of a stall, and with what a recording adds. */
export function statusOf(snapshot: Snapshot): Verdict {
  const verdict = verdictOf(snapshot);
  const [first] = explanationsOf(snapshot);
  const behind = first && isStall(first) && first.kind !== 'unknown-holder' ? (first.behind?.length ?? 0) : 0;
  if (behind > 0) return { ...verdict, short: `${verdict.short}: ${counted(behind, 'thread waits', 'threads wait')}` };

  const { inversions = [], recording, reason } = snapshot;
  const text = recordingSummary(snapshot) ?? verdict.text;
  if (verdict.level === 'clear' && inversions.length > 0) {
    return { level: 'suspicion', short: counted(inversions.length, 'lock-order inversion'), text };
  }
  // A program that has ended has no threads to judge.
  if (reason !== 'end') return verdict;
  if (recording?.status === 'complete') return { level: 'clear', short: 'No lock-order inversion', text };
  return { level: 'stall', short: 'Lock order unknown', text };
}
