// These mirror musl 1.2.3's src/thread: pthread_mutex_timedlock.c, pthread_rwlock_timed{rd,wr}lock.c,
// pthread_cond_timedwait.c and pthread_barrier_wait.c.
import { CONTENDED, decodeMutex, FUTEX_TID_MASK, FUTEX_WAITERS } from '../../abi/mutex';
import { decodeRwlock, MUSL_WRITE_LOCKED } from '../../abi/rwlock';
import { MAX_TID } from '../../abi/struct';
import { distance, plus, type Address } from '../../model/address';
import type { DeclaredKind } from '../../model/lock';
import { futexCallOf } from './futex-call';
import {
  around,
  candidateAt,
  isDeclared,
  mayBe,
  pointersNear,
  stackWords,
  type Candidate,
  type Match,
  type FutexWaiter,
} from './futex-waiter';

/** Marks a FILE's lock word, whose other bits are the owner's id. */
export const MUSL_STREAM_WAITERS = 0x40000000;

export function matchMuslMutex(waiter: FutexWaiter): Match | undefined {
  const { command, value, callKind, ids } = waiter;
  if (!mayBe(waiter, 'mutex', 'cond') || (command !== 'lock-pi' && value < FUTEX_WAITERS)) return undefined;
  const [mutex] = around(waiter, 'mutex', 'lock');
  if (!mutex || isDeclared(waiter, 'rwlock', waiter.address)) return undefined;
  const { owner, shared, state, robust } = decodeMutex(mutex.struct);
  // A read-locked rwlock has a count where a mutex has its owner, so an owner that does not exist proves nothing.
  const fits =
    mutex.valid &&
    shared === waiter.shared &&
    (command === 'lock-pi' || (mutex.struct.number('waiters') > 0 && (value & FUTEX_TID_MASK) !== 0)) &&
    (owner === null || ids.byRecordedId(owner) !== undefined);
  // A thread that ends marks all its mutexes (pthread_create.c), but only a robust one can be locked after that.
  const ownerEnded = state === 'owner-died' && !robust && command !== 'lock-pi';
  return callKind === 'mutex' || isDeclared(waiter, 'mutex', mutex.lock) || fits
    ? { kind: 'mutex', lock: mutex.lock, ...(ownerEnded && { ownerEnded }) }
    : undefined;
}

export function matchMuslRwlock(waiter: FutexWaiter): Match | undefined {
  const { callKind, value, address } = waiter;
  if (!mayBe(waiter, 'rwlock-read', 'rwlock-write') || value < FUTEX_WAITERS) return undefined;
  if (callKind === 'rwlock-read' || callKind === 'rwlock-write') return { kind: callKind, lock: address };
  const [rwlock] = around(waiter, 'rwlock', 'lock');
  // Behind a writer, readers and writers wait alike; behind readers only writers do.
  const behindReaders = (value & MUSL_WRITE_LOCKED) !== MUSL_WRITE_LOCKED && value !== FUTEX_WAITERS;
  const fits = rwlock && rwlock.struct.number('waiters') > 0 && decodeRwlock(rwlock.struct).shared === waiter.shared;
  return behindReaders && fits ? { kind: 'rwlock-write', lock: address } : undefined;
}

/** The locks of a kind that the thread has a pointer to, or that debug info leads to. */
function reachable(waiter: FutexWaiter, kind: DeclaredKind, more: Address[] = []): Candidate[] {
  const { process } = waiter;
  const [layout] = process.platform.layouts(kind);
  const declared = process.capture.declared.filter((lock) => lock.kind === kind).map(({ address }) => address);
  const addresses = new Set([...pointersNear(waiter).flat(), ...declared, ...more]);
  return [...addresses].flatMap((lock) => (layout && candidateAt(process, kind, layout, lock)) ?? []);
}

/** The waiter of a private condvar sleeps on the last field of its own node `{prev, next, state, barrier}`. */
export function matchMuslCond(waiter: FutexWaiter): Match | undefined {
  const { process, address, value, shared, command } = waiter;
  if (!mayBe(waiter, 'cond') || command !== 'wait') return undefined;
  if (shared) {
    const cond = around(waiter, 'cond', 'seq').find(({ valid, struct }) => valid && struct.isAllOnes('shared'));
    return cond && { kind: 'cond', lock: cond.lock, mutex: onlyMutexNear(waiter) };
  }
  const head = value === CONTENDED ? listHead(waiter, plus(address, -2 * process.platform.wordSize - 4)) : undefined;
  const [cond, ...rivals] = head
    ? reachable(waiter, 'cond').filter(({ valid, struct, lock }) => {
        const inLibcFrames = distance(waiter.thread.registers.sp ?? address, lock) >= 0 && distance(address, lock) < 0;
        const hasList = struct.pointer('head') === head && struct.pointer('tail') !== null;
        return valid && hasList && !inLibcFrames && !struct.pointer('shared');
      })
    : [];
  return cond && rivals.length === 0 ? { kind: 'cond', lock: cond.lock, mutex: onlyMutexNear(waiter) } : undefined;
}

function listHead({ process }: FutexWaiter, node: Address): Address | undefined {
  let current = node;
  for (let steps = process.capture.threads.length; steps > 0; steps--) {
    const previous = process.pointer(current);
    if (!previous) return undefined;
    if (previous === '0x0') return current;
    current = previous;
  }
  return undefined;
}

/** The waiter keeps its mutex in a register, which the functions below it may have saved on the stack. */
function onlyMutexNear(waiter: FutexWaiter): Address | undefined {
  const { process, thread, address, shared } = waiter;
  const below = shared ? 0 : distance(thread.registers.sp ?? address, address) / process.platform.wordSize;
  const [, saved = []] = pointersNear(waiter);
  const words = new Set([...saved, ...stackWords(waiter).slice(0, Math.max(below, 0))]);
  const [mutex, ...rivals] = [...words].filter((word) => isDeclared(waiter, 'mutex', word));
  return rivals.length === 0 ? mutex : undefined;
}

/** A private barrier's waiters sleep in a record `{count, last, waiters, finished}` on the first one's stack. */
export function matchMuslBarrier(waiter: FutexWaiter): Match | undefined {
  const { address, value, shared, callKind } = waiter;
  if (!mayBe(waiter, 'barrier') || waiter.command !== 'wait' || waiter.timed) return undefined;
  const record = plus(address, value === 1 ? -12 : -4);
  const [barrier, ...rivals] = shared
    ? around(waiter, 'barrier', 'arrived').filter(
        ({ valid, lock }) => valid && (callKind || isDeclared(waiter, 'barrier', lock)),
      )
    : (value <= 1 ? reachable(waiter, 'barrier', value ? pointersOfLaterArrivals(waiter, record) : []) : []).filter(
        ({ valid, struct }) => valid && struct.number('limit') > 0 && struct.pointer('instance') === record,
      );
  return barrier && rivals.length === 0 ? { kind: 'barrier', lock: barrier.lock } : undefined;
}

/** The first to arrive keeps no pointer to the barrier, but the later ones do. */
function pointersOfLaterArrivals({ process }: FutexWaiter, record: Address): Address[] {
  const later = process.capture.threads.find((thread) => futexCallOf(process, thread)?.address === plus(record, 4));
  return later ? pointersNear({ process, thread: later }).flat() : [];
}

/** As in musl 1.2.3's src/stdio/__lockfile.c. A thread that ends leaves only the mark in its streams (ftrylockfile.c). */
export function matchMuslStream(waiter: FutexWaiter): Match | undefined {
  const { process, value, shared, address, ids, maker, callKind } = waiter;
  if (value >>> 30 !== 1 || shared || !mayBe(waiter, 'stdio')) return undefined;
  const id = value - MUSL_STREAM_WAITERS;
  if (ids.byRecordedId(id) === undefined && (id > MAX_TID || (maker !== 'libc' && !callKind))) return undefined;
  const ownerEnded = process.uint32(address) === MUSL_STREAM_WAITERS;
  return { kind: 'libc', lock: address, role: 'FILE', ...(ownerEnded && { ownerEnded }) };
}

/** The locks of malloc and of the time zone, whose word is negative while held: musl 1.2.3's src/thread/__lock.c. */
export function matchMuslInternalLock({ address, value, shared, callKind }: FutexWaiter): Match | undefined {
  if (value < FUTEX_WAITERS || shared || (callKind !== 'malloc' && callKind !== 'time')) return undefined;
  return { kind: 'libc', lock: address, role: callKind === 'malloc' ? 'malloc arena' : 'time zone' };
}
