import { escapeControls, explanationsOf, findingTitle, isStall, verdictOf, type Verdict } from '../model/labels';
import { recordingSummary } from '../model/labels/recording';
import type { Snapshot } from '../model/snapshot';

const MAX_POINTS = 5;

/** What a picture leads with. */
export interface Headline extends Verdict {
  /** The findings and stalls that `text` does not tell, then what a recording shows. */
  points: string[];
}

export function headlineOf(snapshot: Snapshot): Headline {
  const recorded = recordingSummary(snapshot);
  if (recorded && snapshot.reason === 'end') {
    const isClear = snapshot.recording?.status === 'complete' && !snapshot.inversions?.length;
    return { level: isClear ? 'clear' : 'suspicion', short: 'Lock order', text: recorded, points: [] };
  }
  const verdict = verdictOf(snapshot);
  const titles = explanationsOf(snapshot)
    .map((each) => (isStall(each) ? escapeControls(each.title) : findingTitle(each)))
    .filter((title) => title !== verdict.text);
  const distinct = [...new Set(titles)];
  const rest = distinct.length > MAX_POINTS ? [`and ${distinct.length - MAX_POINTS} more`] : [];
  return { ...verdict, points: [...distinct.slice(0, MAX_POINTS), ...rest, ...(recorded ? [recorded] : [])] };
}
