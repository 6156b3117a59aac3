import { LIBRARY_ROWS, READ_CALLS } from '../../abi/libraries';
import { groupBy } from '../../model/group-by';
import type { Lock, MutexState, RwlockState } from '../../model/lock';
import type { Process } from '../process';
import type { LocksAndWaits } from '../read-state';
import { AbseilQueues } from './abseil';
import { isInCall, libraryCalls } from './calls';
import { KnownLocks, type LibraryLock, type LibraryWait } from './known-locks';
import { addOwnLocks } from './own-locks';
import { replaceParts, type Waiter } from './replace';
import { waitOnPart } from './sleepers';
import { tbbWait } from './tbb';

type LibraryWaiter = Waiter & LibraryWait;

/** Shows another library's lock as one lock, in place of the futexes, mutexes and condvars that it is made of. */
export function addLibraryLocks(process: Process, read: LocksAndWaits): void {
  const known = new KnownLocks(process);
  const waitersOf = groupBy([...sleepers(process, read, known), ...spinners(process, read, known)], ({ lock }) => lock);
  const listedParts = groupBy(read.locks.keys(), (address) => known.withPartAt(address)?.lock);
  for (const lock of known.byAddress.values()) {
    const waiters = waitersOf.get(lock) ?? [];
    const whole = { address: lock.address, ...nameOf(process, lock), ...stateOf(read, lock, waiters) };
    replaceParts(read, { ...whole, library: lock.row.name }, listedParts.get(lock) ?? [], waiters);
  }
  addOwnLocks(process, read);
}

function sleepers(process: Process, { waits }: LocksAndWaits, known: KnownLocks): LibraryWaiter[] {
  const abseil = new AbseilQueues(process, known);
  return process.capture.threads.flatMap((thread): LibraryWaiter | [] => {
    const wait = waits.byThread.get(thread.tid);
    const match = wait?.match;
    if (!wait || !match || match.kind === 'join' || match.role) return [];
    const calls = libraryCalls(process.frames(thread));
    const found =
      abseil.waitOf(thread, match.lock, calls) ??
      tbbWait(process, known, match.lock, calls) ??
      waitOnPart(process, known, match, calls);
    return found ? { tid: thread.tid, wait: { ...wait, settled: wait.settled && !found.inPassing }, ...found } : [];
  });
}

function spinners(process: Process, { waits }: LocksAndWaits, known: KnownLocks): LibraryWaiter[] {
  const { threads, spinning = [] } = process.capture;
  const byId = new Map(spinning.map((spinner) => [spinner.thread, spinner]));
  return threads.flatMap((thread): LibraryWaiter | [] => {
    const spinner = byId.get(thread.debuggerId ?? NaN);
    const row = spinner && LIBRARY_ROWS.get(spinner.library);
    if (!row || waits.byThread.has(thread.tid)) return [];
    const calls = libraryCalls(process.frames(thread));
    const [lock, reads] = [known.add(row, spinner.lock), isInCall(calls, READ_CALLS)];
    // One that has taken the lock just now is still in that function, but then no other guard holds the lock against it.
    const isBarred = reads ? lock.state.state === 'write-locked' : lock.state.state !== 'unlocked';
    const spins = isBarred || isInCall(calls, /atomic_backoff::pause/);
    return spins ? { tid: thread.tid, wait: { timed: false, shared: false, settled: true }, lock, reads } : [];
  });
}

function stateOf({ ids }: LocksAndWaits, lock: LibraryLock, waiters: Waiter[]): MutexState | RwlockState {
  const { state, row, ownerHandle } = lock;
  if (ownerHandle) {
    const tid = ids.byStructure(ownerHandle);
    return { ...state, owner: tid === undefined ? null : ids.innerId(tid) };
  }
  if (!row.isMutexUntilRead || state.state === 'read-locked' || waiters.some(({ reads }) => reads)) return state;
  return { kind: 'mutex', state: state.state === 'write-locked' ? 'locked' : state.state, owner: null };
}

function nameOf({ declared, symbols }: Process, { address }: LibraryLock): Pick<Lock, 'name' | 'scope'> {
  const { name, scope, library } = declared.get(address) ?? {};
  if (name && library) return { name, ...(scope && { scope }) };
  const found = symbols.get(address);
  return { name: found ? found.symbol + (found.offset ? `+${found.offset}` : '') : null };
}
