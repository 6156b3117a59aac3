import { ownerOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import { addressLabel, groupOf, lockLabel, threadLabel, tidLabel } from '../../model/labels';
import type { ViewModel } from './view-model';

export const LOCK_STATES = ['contended', 'held', 'free', 'changed'] as const;
export const THREAD_STATES = ['waiting', 'holding', 'other'] as const;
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
  return select(snapshot.locks, filter, LOCK_STATES, {
    statesOf: (lock) => (changes.has(lock.address) ? [groupOf(lock), 'changed'] : [groupOf(lock)]),
    namesOf: (lock) => {
      const threads = [ownerOf(lock), ...lock.waiters].filter((tid) => tid !== null);
      return [lockLabel(lock), ...threads.map((tid) => tidLabel(tid, lookup))];
    },
    isCalled: (lock, name) => name.startsWith('0x') && lock.address.startsWith(name),
  });
}

/** A thread goes by its own name and id, and by the locks that it holds or waits for. */
export function filterThreads({ snapshot, lookup }: ViewModel, filter: Filter): Thread[] {
  return select(snapshot.threads, filter, THREAD_STATES, {
    statesOf: ({ wait, holds }) => {
      if (holds.length === 0) return [wait ? 'waiting' : 'other'];
      return wait ? ['waiting', 'holding'] : ['holding'];
    },
    namesOf: (thread) => {
      const locks = thread.wait && 'lock' in thread.wait ? [thread.wait.lock, ...thread.holds] : thread.holds;
      return [threadLabel(thread), ...locks.map((address) => addressLabel(address, lookup))];
    },
  });
}

interface Traits<T> {
  statesOf(item: T): FilterState[];
  namesOf(item: T): string[];
  isCalled?(item: T, name: string): boolean;
}

function select<T>(items: T[], filter: Filter, ownStates: readonly FilterState[], traits: Traits<T>): T[] {
  const states = filter.states.filter((state) => ownStates.includes(state));
  const name = filter.name.toLowerCase();
  const hasState = (item: T): boolean => traits.statesOf(item).some((state) => states.includes(state));
  const hasName = (item: T): boolean =>
    traits.isCalled?.(item, name) || traits.namesOf(item).some((text) => text.toLowerCase().includes(name));
  return items.filter((item) => (states.length === 0 || hasState(item)) && (name === '' || hasName(item)));
}
