import { decodeMutex, FUTEX_WAITERS } from '../../abi/mutex';
import type { Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { Process } from '../process';
import type { ThreadIds } from '../thread-ids';
import { pointersNear } from './futex-waiter';
import type { Waits } from './identify';

interface InheritingMutex {
  lock: Address;
  /** Undefined when the owner does not exist. */
  holder: number | undefined;
  markedAsWanted: boolean;
}

/**
 * The kernel refuses a priority-inheritance wait that could never end, and libc then parks the thread: on a dummy futex
 * in glibc 2.36's nptl/pthread_mutex_lock.c and musl 1.2.3's src/thread/pthread_mutex_timedlock.c, and in `pause` in
 * glibc 2.17's. This gives such a thread its mutex back: the only one that the kernel would have refused it.
 */
export function resolveRefusedWaits(process: Process, ids: ThreadIds, { byThread: waits, paused }: Waits): void {
  const parked = process.capture.threads.filter(({ tid }) => waits.get(tid)?.parked || paused.has(tid));
  if (parked.length === 0) return;
  const wanted = new Map<number, Address>();
  for (const [tid, { match }] of waits) if (match.kind === 'mutex') wanted.set(tid, match.lock);
  const waitedFor = new Set(wanted.values());
  const declared = process.capture.declared.filter(({ kind }) => kind === 'mutex').map(({ address }) => address);
  const known = inheritingMutexes(process, ids, [...declared, ...waitedFor]);

  const mutexOf = (thread: CapturedThread): Address | undefined => {
    const mutexes = new Map([...known, ...inheritingMutexes(process, ids, pointersNear({ process, thread }).flat())]);
    const leadsBack = (holder: number | undefined): boolean => {
      for (let steps = wanted.size; holder !== undefined && holder !== thread.tid && steps > 0; steps--) {
        const next = wanted.get(holder);
        holder = next && mutexes.get(next)?.holder;
      }
      return holder === thread.tid;
    };
    const all = [...mutexes.values()];
    const own = all.filter(({ holder }) => holder === thread.tid);
    const marked = all.filter(({ holder, markedAsWanted }) => markedAsWanted && holder !== thread.tid);
    const closingCycle = marked.filter(({ holder }) => leadsBack(holder));
    const orphans = marked.filter(({ holder }) => holder === undefined);
    // Relocking is refused before the mutex is marked, and leaves no trace.
    const relocked = own.some(({ lock }) => waitedFor.has(lock)) ? [] : own;
    const groups = [closingCycle.filter(({ lock }) => !waitedFor.has(lock)), closingCycle, [...orphans, ...relocked]];
    const [mutex, ...rivals] = groups.find((group) => group.length > 0) ?? [];
    return rivals.length === 0 ? mutex?.lock : undefined;
  };

  for (const thread of parked) {
    const lock = mutexOf(thread);
    const wait = waits.get(thread.tid) ?? { timed: false, shared: false, settled: true };
    if (lock) waits.set(thread.tid, { ...wait, match: { kind: 'mutex', lock } });
  }
}

function inheritingMutexes(process: Process, ids: ThreadIds, addresses: Address[]): Map<Address, InheritingMutex> {
  const [layout] = process.platform.layouts('mutex');
  const found = new Map<Address, InheritingMutex>();
  for (const lock of addresses) {
    const struct = layout && process.struct(layout, lock);
    const mutex = struct && decodeMutex(struct);
    if (mutex?.protocol !== 'inherit' || mutex.state !== 'locked' || mutex.owner === null || !struct) continue;
    // glibc stores the owner twice, which tells a mutex from whatever else a stack points to.
    const isMutex = process.declared.has(lock) || (struct.has('owner') && struct.number('owner') === mutex.owner);
    const markedAsWanted = struct.number('lock') >= FUTEX_WAITERS;
    if (isMutex) found.set(lock, { lock, holder: ids.byRecordedId(mutex.owner), markedAsWanted });
  }
  return found;
}
