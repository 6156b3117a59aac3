import {
  escapeControls,
  explanationsOf,
  findingTitle,
  isStall,
  recordingSummary,
  verdictOf,
  type Verdict,
} from '../model/labels';
import type { Snapshot } from '../model/snapshot';

const MAX_POINTS = 3;

/** What a picture leads with. */
export interface Headline extends Verdict {
  /** The cause, the findings and stalls that `text` does not tell, then what a recording shows. */
  points: string[];
}

export function headlineOf(snapshot: Snapshot): Headline {
  const recorded = snapshot.reason !== 'end' && recordingSummary(snapshot);
  const verdict = verdictOf(snapshot);
  const titles = explanationsOf(snapshot)
    .map((each) => (isStall(each) ? escapeControls(each.title) : findingTitle(each)))
    .filter((title) => title !== verdict.text);
  const distinct = [...new Set(titles)];
  const rest = distinct.length > MAX_POINTS ? [`and ${distinct.length - MAX_POINTS} more`] : [];
  const cause = escapeControls(explanationsOf(snapshot)[0]?.cause?.text ?? '');
  return { ...verdict, points: [cause, ...distinct.slice(0, MAX_POINTS), ...rest, recorded || ''].filter(Boolean) };
}
