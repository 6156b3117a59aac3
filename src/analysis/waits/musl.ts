import { CONTENDED, decodeMutex, FUTEX_TID_MASK, FUTEX_WAITERS } from '../../abi/mutex';
import { decodeRwlock, MUSL_WRITE_LOCKED } from '../../abi/rwlock';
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
  type Sleeper,
} from './futex-waiter';

/** Marks a FILE's lock word, whose other bits are the owner's id. */
export const MUSL_STREAM_WAITERS = 0x40000000;

export function matchMuslMutex(sleeper: Sleeper): Match | undefined {
  const { command, value, family, ids } = sleeper;
  if (!mayBe(sleeper, 'mutex', 'cond') || (command !== 'lock-pi' && value < FUTEX_WAITERS)) return undefined;
  const [mutex] = around(sleeper, 'mutex', 'lock');
  if (!mutex || isDeclared(sleeper, 'rwlock', sleeper.address)) return undefined;
  const { owner, shared } = decodeMutex(mutex.struct);
  // A read-locked rwlock has a count where a mutex has its owner, so an owner that does not exist proves nothing.
  const fits =
    mutex.valid &&
    shared === sleeper.shared &&
    (command === 'lock-pi' || (mutex.struct.number('waiters') > 0 && (value & FUTEX_TID_MASK) !== 0)) &&
    (owner === null || ids.byRecordedId(owner) !== undefined);
  return family === 'mutex' || isDeclared(sleeper, 'mutex', mutex.lock) || fits
    ? { kind: 'mutex', lock: mutex.lock }
    : undefined;
}

export function matchMuslRwlock(sleeper: Sleeper): Match | undefined {
  const { family, value, address } = sleeper;
  if (!mayBe(sleeper, 'rwlock-read', 'rwlock-write') || value < FUTEX_WAITERS) return undefined;
  if (family === 'rwlock-read' || family === 'rwlock-write') return { kind: family, lock: address };
  const [rwlock] = around(sleeper, 'rwlock', 'lock');
  // Behind a writer, readers and writers wait alike; behind readers only writers do.
  const behindReaders = (value & MUSL_WRITE_LOCKED) !== MUSL_WRITE_LOCKED && value !== FUTEX_WAITERS;
  const fits = rwlock && rwlock.struct.number('waiters') > 0 && decodeRwlock(rwlock.struct).shared === sleeper.shared;
  return behindReaders && fits ? { kind: 'rwlock-write', lock: address } : undefined;
}

/** The locks of a kind that the thread has a pointer to, or that debug info leads to. */
function reachable(sleeper: Sleeper, kind: DeclaredKind, more: Address[] = []): Candidate[] {
  const { process } = sleeper;
  const [layout] = process.platform.layouts(kind);
  const declared = process.capture.declared.filter((lock) => lock.kind === kind).map(({ address }) => address);
  const addresses = new Set([...pointersNear(sleeper).flat(), ...declared, ...more]);
  return [...addresses].flatMap((lock) => (layout && candidateAt(process, kind, layout, lock)) ?? []);
}

/** The waiter of a private condvar sleeps on the last field of its own node `{prev, next, state, barrier}`. */
export function matchMuslCond(sleeper: Sleeper): Match | undefined {
  const { process, address, value, shared, command } = sleeper;
  if (!mayBe(sleeper, 'cond') || command !== 'wait') return undefined;
  if (shared) {
    const cond = around(sleeper, 'cond', 'seq').find(({ valid, struct }) => valid && struct.isAllOnes('shared'));
    return cond && { kind: 'cond', lock: cond.lock, mutex: onlyMutexNear(sleeper) };
  }
  const head = value === CONTENDED ? listHead(sleeper, plus(address, -2 * process.platform.wordSize - 4)) : undefined;
  const [cond, ...rivals] = head
    ? reachable(sleeper, 'cond').filter(({ valid, struct, lock }) => {
        const inLibcFrames = distance(sleeper.thread.registers.sp ?? address, lock) >= 0 && distance(address, lock) < 0;
        const hasList = struct.pointer('head') === head && struct.pointer('tail') !== null;
        return valid && hasList && !inLibcFrames && !struct.pointer('shared');
      })
    : [];
  return cond && rivals.length === 0 ? { kind: 'cond', lock: cond.lock, mutex: onlyMutexNear(sleeper) } : undefined;
}

function listHead({ process }: Sleeper, node: Address): Address | undefined {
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
function onlyMutexNear(sleeper: Sleeper): Address | undefined {
  const { process, thread, address, shared } = sleeper;
  const below = shared ? 0 : distance(thread.registers.sp ?? address, address) / process.platform.wordSize;
  const [, saved = []] = pointersNear(sleeper);
  const words = new Set([...saved, ...stackWords(sleeper).slice(0, Math.max(below, 0))]);
  const [mutex, ...rivals] = [...words].filter((word) => isDeclared(sleeper, 'mutex', word));
  return rivals.length === 0 ? mutex : undefined;
}

/** A private barrier's waiters sleep in a record `{count, last, waiters, finished}` on the first one's stack. */
export function matchMuslBarrier(sleeper: Sleeper): Match | undefined {
  const { address, value, shared, family } = sleeper;
  if (!mayBe(sleeper, 'barrier') || sleeper.command !== 'wait' || sleeper.timed) return undefined;
  const record = plus(address, value === 1 ? -12 : -4);
  const [barrier, ...rivals] = shared
    ? around(sleeper, 'barrier', 'arrived').filter(
        ({ valid, lock }) => valid && (family || isDeclared(sleeper, 'barrier', lock)),
      )
    : (value <= 1 ? reachable(sleeper, 'barrier', value ? pointersOfLaterArrivals(sleeper, record) : []) : []).filter(
        ({ valid, struct }) => valid && struct.number('limit') > 0 && struct.pointer('instance') === record,
      );
  return barrier && rivals.length === 0 ? { kind: 'barrier', lock: barrier.lock } : undefined;
}

/** The first to arrive keeps no pointer to the barrier, but the later ones do. */
function pointersOfLaterArrivals({ process }: Sleeper, record: Address): Address[] {
  const later = process.capture.threads.find((thread) => futexCallOf(process, thread)?.address === plus(record, 4));
  return later ? pointersNear({ process, thread: later }).flat() : [];
}

export function matchMuslStream(sleeper: Sleeper): Match | undefined {
  const { value, shared, address, ids } = sleeper;
  const marked = value >>> 30 === 1 && !shared && ids.byRecordedId(value - MUSL_STREAM_WAITERS) !== undefined;
  return marked && mayBe(sleeper, 'stdio') ? { kind: 'libc', lock: address, role: 'FILE' } : undefined;
}
