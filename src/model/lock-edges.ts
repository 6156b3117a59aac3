// The analysis makes these edges, and a dump that was saved without edges gets the same ones when it is read.
import type { Address } from './address';
import { holdersOf, isReadLocked, type Lock } from './lock';
import type { Thread, Wait } from './snapshot';
import type { WaitEdge } from './wait-edge';

/** Any thread may end these, so nobody in particular stands in the way. */
const SIGNALLED: Wait['kind'][] = ['cond', 'cond-drain', 'semaphore', 'barrier'];

/** An edge for each thread of one process that waits for a lock or to join. `dump` has the ids of all processes' threads. */
export function lockEdges(
  threads: Iterable<Thread>,
  locks: ReadonlyMap<Address, Lock>,
  dump?: { tids: ReadonlySet<number>; pid?: number },
): WaitEdge[] {
  const all = [...threads];
  const { tids = new Set(all.map(({ tid }) => tid)), pid } = dump ?? {};
  const writers = new Map(all.flatMap(({ tid, wait }) => (wait?.kind === 'rwlock-write' ? [[tid, wait]] : [])));
  const known = new Map<string, Omit<WaitEdge, 'waiter' | 'timed'>>();

  const obstacle = (kind: Wait['kind'], address: Address): Omit<WaitEdge, 'waiter' | 'timed'> => {
    const lock = locks.get(address);
    const unknown = {
      resource: { kind: 'lock', address, ...(pid && { pid }) },
      complete: false,
      evidence: 'recorded',
    } as const;
    // A raw futex is no claim on a lock, even when it has a lock's address.
    if (!lock || SIGNALLED.includes(kind) || (kind === 'futex' && (lock.kind !== 'futex' || !lock.holders))) {
      return { ...unknown, blockers: [], needs: 'any' };
    }
    if (kind === 'rwlock-read' && isReadLocked(lock)) {
      // All writers wait for the same readers, so one stands for them: one that will not give up, if there is any.
      const waiting = lock.waiters.filter((tid) => writers.has(tid));
      const blockers = [...waiting.filter((tid) => !writers.get(tid)?.timed), ...waiting].slice(0, 1);
      return {
        ...unknown,
        blockers,
        complete: blockers.length > 0,
        needs: 'all',
        ...(lock.state === 'unknown' && { evidence: 'inferred' }),
      };
    }
    const holders = holdersOf(lock);
    const present = holders.filter(({ tid, missing }) => !missing && tids.has(tid));
    const missing = holders.filter((holder) => !present.includes(holder)).map(({ tid }) => tid);
    const count = lock.kind === 'rwlock' && isReadLocked(lock) ? (lock.readers ?? Infinity) : 1;
    return {
      resource: unknown.resource,
      blockers: [...new Set(present.map(({ tid }) => tid))],
      ...(missing.length > 0 && { missing }),
      complete: holders.length >= count,
      needs: 'all',
      evidence: holders.some(({ evidence }) => evidence === 'inferred') ? 'inferred' : 'recorded',
    };
  };

  return all.flatMap(({ tid: waiter, wait }): WaitEdge | [] => {
    if (!wait) return [];
    const { timed } = wait;
    if (wait.kind === 'join') {
      const { thread: tid } = wait;
      const who = tids.has(tid) ? { blockers: [tid] } : { blockers: [], missing: [tid] };
      const resource = { kind: 'thread', tid } as const;
      return { waiter, resource, ...who, complete: true, needs: 'all', evidence: 'recorded', timed };
    }
    // A later release may know waits that are for no lock.
    if (!wait.lock) return [];
    const key = `${wait.kind} ${wait.lock}`;
    const shared = known.get(key) ?? obstacle(wait.kind, wait.lock);
    known.set(key, shared);
    return { waiter, ...shared, timed };
  });
}
