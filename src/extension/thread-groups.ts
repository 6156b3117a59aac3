import { groupBy } from '../model/group-by';
import type { Frame, Thread } from '../model/snapshot';

export type Threads = [Thread, ...Thread[]];

/** Groups the threads whose stacks are equal. */
export function byStack(threads: Thread[]): Threads[] {
  const keys = new Map<Frame[], string>();
  const keyOf = ({ tid, frames }: Thread): string => {
    const key = keys.get(frames) ?? frames.map(({ pc }) => pc).join();
    keys.set(frames, key);
    // A stack that could not be unwound says nothing of what its thread does.
    return frames.length > 1 ? key : `thread ${tid}`;
  };
  return [...groupBy(threads, keyOf).values()];
}
