import type { Address } from '../address';
import type { Lock } from '../lock';
import type { Snapshot, Thread } from '../snapshot';

/** Finds a snapshot's threads and locks in constant time. A reference may lead nowhere, as a dead owner's does. */
export interface Lookup {
  thread(tid: number): Thread | undefined;
  lock(address: Address): Lock | undefined;
}

const lookups = new WeakMap<Snapshot, Lookup>();

/** Built once for each snapshot, so it is cheap to ask for again. */
export function lookupOf(snapshot: Snapshot): Lookup {
  let lookup = lookups.get(snapshot);
  if (!lookup) {
    const threads = new Map(snapshot.threads.map((thread) => [thread.tid, thread]));
    const locks = new Map(snapshot.locks.map((lock) => [lock.address, lock]));
    lookup = { thread: (tid) => threads.get(tid), lock: (address) => locks.get(address) };
    lookups.set(snapshot, lookup);
  }
  return lookup;
}

/** The threads that these ids stand for, without the ids that lead nowhere. */
export function threadsOf(tids: readonly number[] | undefined, lookup: Lookup): Thread[] {
  return (tids ?? []).flatMap((tid) => lookup.thread(tid) ?? []);
}
