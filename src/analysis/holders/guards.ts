// Holders from the guard objects among threads' locals. A guard is believed only as far as its lock's bytes agree.
import { RELEASING_CALLS } from '../../abi/libraries';
import { distance, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { GuardObject } from '../../model/discovery';
import { groupBy } from '../../model/group-by';
import type { Holder } from '../../model/holder';
import type { Lock } from '../../model/lock';
import { isInCall, libraryCalls } from '../libraries/calls';
import type { Process } from '../process';
import type { LocksAndWaits } from '../read-state';
import type { Claim, HolderSource } from './source';

interface Guard extends GuardObject {
  owner: CapturedThread;
}

export const holdersFromGuards: HolderSource = (process, read) => {
  const guards = guardsIn(process);
  if (guards.length === 0) return [];
  const byLock = groupBy(guards, ({ lock }) => lock);
  const byThread = groupBy(guards, ({ owner }) => owner.tid);
  return [...read.locks.values()].flatMap((lock) => {
    if (lock.holders) return lock.holders.flatMap((holder) => placeOf(lock, holder, byThread.get(holder.tid) ?? []));
    // An object and its first member have one address, and a guard of either says nothing of the other.
    const here = byLock.get(lock.address) ?? [];
    const ofWhole = here.filter(({ object }) => object && object.class === lock.library);
    const own = ofWhole.length > 0 ? ofWhole : here.filter(({ object }) => !object);
    const releasing = new Set(own.filter(({ state }) => state === 'releases').map(({ owner }) => owner));
    const believed = own.filter(
      (guard) => guard.state === 'holds' && !releasing.has(guard.owner) && !mayHaveLetGo(process, read, guard, lock),
    );
    return agreeing(lock, believed);
  });
};

/** Leaves out a guard whose frame is not among its thread's, which are unwound with more care. */
function guardsIn(process: Process): Guard[] {
  const { guards = [], threads } = process.capture;
  const byId = new Map(guards.length > 0 ? threads.map((thread) => [thread.debuggerId, thread]) : []);
  return guards.flatMap((guard) => {
    const owner = byId.get(guard.thread);
    return owner && process.frames(owner)[guard.frame]?.pc === guard.pc ? { ...guard, owner } : [];
  });
}

/** A holder that is known already gains the place of its outermost guard. */
function placeOf(lock: Lock, { mode }: Holder, guards: Guard[]): Claim | [] {
  const covers = ({ lock: start, object }: Guard): boolean => isWithin(lock.address, start, object?.size ?? 1);
  const found = guards.filter((guard) => guard.state !== 'releases' && covers(guard));
  const guard = found.find(({ state }) => state === 'holds') ?? found[0];
  return guard ? claimOf(lock, guard, mode) : [];
}

function isWithin(address: Address, start: Address, size: number): boolean {
  return distance(start, address) >= 0 && distance(start, address) < size;
}

/** A wait for a condition unlocks behind the guard's back. */
function mayHaveLetGo(process: Process, { waits }: LocksAndWaits, { owner, object }: Guard, lock: Lock): boolean {
  const names = libraryCalls(process.frames(owner));
  const releases = RELEASING_CALLS.some(
    ({ calls, unless, releases }) =>
      releases.test(lock.library ?? lock.kind) && isInCall(names, calls) && !(unless && isInCall(names, unless)),
  );
  const kind = waits.byThread.get(owner.tid)?.match.kind;
  // A project that makes its own lock may make its own condvar too. Stripped of names, libc's shows only by its wait.
  return (
    releases ||
    (object ? kind === 'cond' || kind === 'futex' : kind === 'cond' && lock.kind === 'mutex' && !lock.library)
  );
}

/** When the guards claim more than the lock counts, nothing tells which of them is wrong, so none is believed. */
function agreeing(lock: Lock, guards: Guard[]): Claim[] {
  const isUnknown = lock.state === 'unknown' && lock.library !== undefined && lock.waiters.length > 0;
  const isRead = lock.state === 'read-locked' || (isUnknown && guards.some(({ mode }) => mode === 'shared'));
  if (!isRead && !isUnknown && lock.state !== 'locked' && lock.state !== 'write-locked') return [];
  const mode = isRead ? 'shared' : 'exclusive';
  const fitting = guards.filter((guard) => (guard.mode ?? mode) === mode);
  if (isUnknown && fitting.length < guards.length) return [];

  const count = isRead ? ((lock.kind === 'rwlock' ? lock.readers : undefined) ?? Infinity) : 1;
  // A recursive lock counts a thread once, however many guards it has.
  const outermost = [...groupBy(fitting, ({ owner }) => owner).values()].map(([first]) => first);
  const holding = [fitting, outermost].find(({ length }) => length <= count) ?? [];
  return holding.map((guard) => claimOf(lock, guard, mode));
}

function claimOf({ address }: Lock, { owner, declaration, frame }: Guard, mode: Holder['mode']): Claim {
  const basis = `its guard "${declaration.name}"`;
  return { lock: address, tid: owner.tid, mode, evidence: 'inferred', basis, guard: declaration, frame };
}
