import type { Thread } from '../../model/snapshot';
import { counted, shortTidLabel, waitSummary, type Lookup } from '../../model/labels';

const MOST_WAITS = 2;

/** What the threads on one line wait for. Who waits is said only where there is more than one. */
export function noteText(threads: Thread[], lookup: Lookup): string {
  const byWait = new Map<string, [Thread, ...Thread[]]>();
  for (const thread of threads) {
    const wait = waitSummary(thread, lookup) ?? '';
    if (!byWait.get(wait)?.push(thread)) byWait.set(wait, [thread]);
  }
  const groups = [...byWait];
  const parts = groups.slice(0, MOST_WAITS).map(([wait, group]) => {
    if (threads.length === 1) return wait;
    return `${group.length > 1 ? `each of ${group.length} threads` : shortTidLabel(group[0].tid, lookup)} ${wait}`;
  });
  const others = groups.slice(MOST_WAITS).reduce((sum, [, group]) => sum + group.length, 0);
  return [...parts, ...(others > 0 ? [counted(others, 'more thread waits', 'more threads wait')] : [])].join(' · ');
}
