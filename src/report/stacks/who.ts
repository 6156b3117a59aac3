// A row has little room for naming threads.
import { groupBy } from '../../model/group-by';
import { escapeControls, someOf, threadLabel, type Lookup } from '../../model/labels';
import type { Thread } from '../../model/snapshot';

const MAX_NAMES = 6;

/** Its name where no other thread has that, and else its id. */
export function briefLabel(tid: number, lookup: Lookup): string {
  const { name, runs } = lookup.thread(tid) ?? {};
  return name && !runs && !lookup.sharesName(tid) ? `"${escapeControls(name)}"` : String(tid);
}

/** Which of a card's threads a row is about: nothing when it is all of them. */
export function whoLabel(threads: Thread[], among: number, lookup: Lookup): string | undefined {
  const [first, second] = threads;
  if (!first || threads.length === among) return undefined;
  return second ? `${threads.length} threads` : briefLabel(first.tid, lookup);
}

/** `fax_job (11, 12, 13)`: a name that all of them share is said once. */
export function namesLabel(threads: Thread[]): string {
  const [alike, others] = groupBy(threads, ({ runs, name }) => runs ?? name).values();
  if (!alike || others) return someOf(threads, MAX_NAMES, threadLabel);
  const ids = someOf(alike, MAX_NAMES, ({ tid }) => String(tid));
  return threadLabel(alike[0]).replace(/\d+(?=\)?$)/, ids);
}
