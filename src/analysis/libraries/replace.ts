import type { Address } from '../../model/address';
import type { Lock, MutexState, RwlockState } from '../../model/lock';
import type { LocksAndWaits } from '../read-state';
import type { FoundWait } from '../waits/futex-waiter';

export interface Waiter {
  tid: number;
  wait: Omit<FoundWait, 'match'>;
  reads: boolean;
}

/** Lists a lock in place of its parts, and makes the threads that sleep on those wait for the whole. */
export function replaceParts(
  { locks, waits }: LocksAndWaits,
  lock: (MutexState | RwlockState) & Pick<Lock, 'address' | 'name' | 'scope' | 'library'>,
  parts: Iterable<Address>,
  waiters: Waiter[],
): void {
  for (const part of parts) locks.delete(part);
  for (const { tid, wait, reads } of waiters) {
    const before = waits.byThread.get(tid)?.match;
    if (before && before.kind !== 'join') locks.delete(before.lock);
    const kind = lock.kind === 'mutex' ? 'mutex' : reads ? 'rwlock-read' : 'rwlock-write';
    // libstdc++ and TBB leave out the private flag, though no other process can wake them.
    waits.byThread.set(tid, { ...wait, shared: false, match: { kind, lock: lock.address } });
  }
  locks.set(lock.address, { ...lock, waiters: waiters.map(({ tid }) => tid) });
}
