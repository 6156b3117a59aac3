import type { Thread } from '../../model/snapshot';

/** Which of a card's threads a row is about: nothing when it is all of them. The card's heading has the names. */
export function whoLabel(threads: Thread[], among: number): string | undefined {
  if (threads.length === among) return undefined;
  return threads.length === 1 ? String(threads[0]?.tid) : `${threads.length} threads`;
}
