import { holdersOf, type Lock } from '../../model/lock';
import type { Frame, Thread } from '../../model/snapshot';
import { isRuntime } from '../../model/user-code';
import { allThreadsOf, lockLabel, threadLabel, tidLabel } from '../../model/labels';
import { lockOf, present } from '../wording';
import { LOCK_GROUPS, lockGroupOf } from './lock-groups';
import type { ViewModel } from './view-model';

export const LOCK_STATES = [...LOCK_GROUPS, 'changed'] as const;
export const THREAD_STATES = ['waiting', 'holding', 'idle', 'other'] as const;
export type FilterState = (typeof LOCK_STATES)[number] | (typeof THREAD_STATES)[number];

/** One filter serves both views. A view none of whose states is listed shows them all. */
export interface Filter {
  name: string;
  states: readonly FilterState[];
}

export const NO_FILTER: Filter = { name: '', states: [] };

export function isFiltering(filter: Filter): boolean {
  return filter.name !== '' || filter.states.length > 0;
}

/** A lock goes by its own name and address, and by the threads that hold or wait for it. */
export function filterLocks({ snapshot, lookup, changes }: ViewModel, filter: Filter): Lock[] {
  const { matches, isIn } = matcherOf(filter);
  const threadMatches = (tid: number): boolean =>
    matches(tidLabel(tid, lookup)) || isIn(lookup.thread(tid)?.frames ?? []);
  return select(snapshot.locks, filter, LOCK_STATES, {
    statesOf: (lock) => present<FilterState>([lockGroupOf(lock, lookup), changes.has(lock.address) && 'changed']),
    isCalled: (lock) =>
      namesOf(lock).some(matches) ||
      (/^0x/i.test(filter.name) && lock.address.startsWith(filter.name.toLowerCase())) ||
      holdersOf(lock).some(({ tid }) => threadMatches(tid)) ||
      lock.waiters.some(threadMatches),
  });
}

/** A thread goes by its own name and id, by the functions on its stack, and by the locks that it holds or waits for. */
export function filterThreads({ snapshot, lookup }: ViewModel, filter: Filter): Thread[] {
  const { matches, isIn } = matcherOf(filter);
  return select(allThreadsOf(snapshot), filter, THREAD_STATES, {
    statesOf: ({ tid, idle }) => {
      if (idle) return ['idle'];
      const states = present<FilterState>([lookup.edge(tid) && 'waiting', lookup.heldBy(tid)[0] && 'holding']);
      return states.length > 0 ? states : ['other'];
    },
    isCalled: (thread) => {
      const edge = lookup.edge(thread.tid);
      const locks = present([edge && lockOf(edge, lookup), ...lookup.heldBy(thread.tid).map(({ lock }) => lock)]);
      return matches(threadLabel(thread)) || isIn(thread.frames) || locks.flatMap(namesOf).some(matches);
    },
  });
}

function namesOf(lock: Lock): string[] {
  return [lockLabel(lock), lock.name ?? ''];
}

function matcherOf(filter: Filter): { matches(text: string): boolean; isIn(frames: Frame[]): boolean } {
  const name = filter.name.toLowerCase();
  const matches = (text: string): boolean => text.toLowerCase().includes(name);
  const seen = new Map<Frame[], boolean>();
  const isIn = (frames: Frame[]): boolean => {
    // Every thread has libc's frames, and the arguments of a library's templates name any number of types.
    const found = seen.get(frames) ?? frames.some((frame) => !isRuntime(frame) && matches(frame.function ?? ''));
    seen.set(frames, found);
    return found;
  };
  return { matches, isIn };
}

interface Traits<T> {
  statesOf(item: T): FilterState[];
  isCalled(item: T): boolean;
}

function select<T>(items: T[], filter: Filter, ownStates: readonly FilterState[], traits: Traits<T>): T[] {
  const states = filter.states.filter((state) => ownStates.includes(state));
  const hasState = (item: T): boolean => traits.statesOf(item).some((state) => states.includes(state));
  return items.filter(
    (item) => (states.length === 0 || hasState(item)) && (filter.name === '' || traits.isCalled(item)),
  );
}
