// Merges stacks from their outermost frames inwards.
import { groupBy } from '../../model/group-by';
import type { Frame, Thread } from '../../model/snapshot';
import { stepsOf, type Step } from './steps';

/** Beyond this many forks, a stack is merged only with its equals: indenting further would leave no room for text. */
export const MAX_DEPTH = 8;

export interface Member {
  thread: Thread;
  /** Outermost first. */
  steps: Step[];
}

export type Members = [Member, ...Member[]];

/** Its members share `steps[from]` up to, and not including, `steps[to]`. With no callees their stacks end there. */
export interface Branch {
  members: Members;
  from: number;
  to: number;
  callees: Branch[];
}

/** Threads that `apart` tells from each other share no branch. Branches keep the order of their first threads. */
export function mergeStacks(threads: Thread[], apart: (thread: Thread) => string): Branch[] {
  const known = new Map<Frame[], Step[]>();
  const members = threads.map((thread) => {
    const steps = known.get(thread.frames) ?? stepsOf(thread).reverse();
    known.set(thread.frames, steps);
    return { thread, steps };
  });
  return [...groupBy(members, ({ thread }) => apart(thread)).values()].flatMap((group) => branchesOf(group, 0, 1));
}

function branchesOf(members: Member[], from: number, depth: number): Branch[] {
  const keyOf = ({ steps }: Member): string | undefined =>
    depth < MAX_DEPTH ? steps[from]?.key : JSON.stringify(steps.slice(from).map((step) => step.key));
  return [...groupBy(members, keyOf).values()].map((group) => {
    const { steps } = group[0];
    let to = from;
    while (to < steps.length && group.every((member) => member.steps[to]?.key === steps[to]?.key)) to++;
    const goesOn = group.some((member) => member.steps.length > to);
    return { members: group, from, to, callees: goesOn ? branchesOf(group, to, depth + 1) : [] };
  });
}
