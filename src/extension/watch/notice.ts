import { isCertainHang, type Finding, type Snapshot, type Stall } from '../../model/snapshot';
import * as labels from '../../model/labels';
import { doingOf } from '../wording';

const NAMED_THREADS = 3;

export interface Notice {
  /** Plain text. */
  text: string;
  button: string;
  isCertain: boolean;
}

/**
 * `Deadlock in bank: "left", "right" cannot go on.` Threads that the program did not name are counted, since what they
 * run shows only once it is paused.
 */
export function noticeOf(snapshot: Snapshot, findings: Finding[]): Notice {
  const lookup = labels.lookupOf(snapshot);
  const tids = findings.flatMap((finding) => finding.threads);
  const names = new Set(labels.threadsOf(tids, lookup).map(({ name, runs }) => (runs ? null : name)));
  const areNamed = names.size === tids.length && !names.has(null) && !names.has(snapshot.target.program);
  const who = areNamed
    ? labels.someOf(tids, NAMED_THREADS, (tid) => labels.shortTidLabel(tid, lookup))
    : labels.counted(tids.length, 'thread');
  const behind = findings.reduce((sum, finding) => sum + (finding.behind?.length ?? 0), 0);
  const others = behind > 0 ? `, and ${labels.counted(behind, 'more is', 'more are')} stuck behind` : '';
  return {
    text: `${labels.verdictOf({ findings }).short} in ${programOf(snapshot)}: ${who} ${findings.some(isCertainHang) ? 'cannot' : 'may not be able to'} go on${others}.`,
    button: findings.some(labels.isCycle) ? 'Pause and Show Cycle' : 'Pause and Show Lock',
    isCertain: findings.some(isCertainHang),
  };
}

/** The stalls that only the stacks can tell from a deadlock, as a wait for readers or for a static's initialiser. */
export function doubtsIn({ stalls = [], findings }: Snapshot): Stall[] {
  const isExplained = findings.some(({ kind }) => kind !== 'all-blocked');
  return isExplained ? [] : stalls.filter(({ kind }) => kind === 'unknown-holder');
}

/** It is the same doubt whoever comes to wait for the lock. */
export function doubtKey({ kind, locks, threads }: Stall): string {
  return `${kind} ${locks[0] ?? threads.join()}`;
}

export function doubtNoticeOf(snapshot: Snapshot, stall: Stall): Notice {
  const lookup = labels.lookupOf(snapshot);
  const [root] = labels.threadsOf(stall.threads, lookup);
  const wait = (root && doingOf(root, lookup)) ?? 'waits';
  return {
    text: `A thread of ${programOf(snapshot)} still ${wait}. Only the stacks can show who is in its way, and whether this is a deadlock.`,
    button: 'Pause and Look',
    isCertain: false,
  };
}

function programOf({ target }: Snapshot): string {
  return labels.escapeControls(target.program ?? `process ${target.pid}`);
}
