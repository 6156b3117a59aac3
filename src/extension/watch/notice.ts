import type { Finding, Snapshot } from '../../model/snapshot';
import { isCycle, lookupOf, shortTidLabel, someOf, verdictOf, escapeControls } from '../../model/labels';

const NAMED_THREADS = 3;

/** `Deadlock in bank: "left" and "right" cannot go on.` Plain text. */
export function noticeOf(snapshot: Snapshot, findings: Finding[]): { text: string; button: string } {
  const lookup = lookupOf(snapshot);
  const threads = findings.flatMap((finding) => finding.threads);
  const who = someOf(threads, NAMED_THREADS, (tid) => shortTidLabel(tid, lookup));
  const where = escapeControls(snapshot.target.program ?? `process ${snapshot.target.pid}`);
  return {
    text: `${verdictOf({ findings }).short} in ${where}: ${who} cannot go on.`,
    button: findings.some(isCycle) ? 'Pause and Show Cycle' : 'Pause and Show Lock',
  };
}
