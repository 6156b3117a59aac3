// Mirrors glibc 2.36's sysdeps/nptl/pthreadP.h and nptl/pthread_mutex_lock.c, and musl 1.2.3's
// src/thread/pthread_mutex_trylock.c.
import type { MutexState, MutexType } from '../model/lock';
import { MAX_TID, type Struct } from './struct';

// The kernel's format of a robust or priority-inheritance lock word.
export const FUTEX_WAITERS = 0x80000000;
const FUTEX_OWNER_DIED = 0x40000000;
export const FUTEX_TID_MASK = 0x3fffffff;

const TYPE_MASK = 3;
const TYPES: readonly MutexType[] = ['normal', 'recursive', 'errorcheck', 'adaptive'];
const INVALID: MutexState = { kind: 'mutex', state: 'invalid', owner: null };

const GLIBC = { robust: 16, inherit: 32, protect: 64, shared: 128, elided: 256, notElided: 512 } as const;
const GLIBC_KIND_BITS = Object.values(GLIBC).reduce((all: number, bit) => all | bit, TYPE_MASK);
const GLIBC_DESTROYED = -1;
const GLIBC_OWNER_INCONSISTENT = 0x7fffffff;
const GLIBC_OWNER_NOT_RECOVERABLE = 0x7ffffffe;
const GLIBC_CEILING_SHIFT = 19;
export const GLIBC_BELOW_CEILING = (1 << GLIBC_CEILING_SHIFT) - 1;
export const CONTENDED = 2;

const MUSL = { robust: 4, inherit: 8, shared: 128 } as const;
const MUSL_TYPE_BITS = TYPE_MASK | MUSL.robust | MUSL.inherit | MUSL.shared;
/** What a default mutex stores in place of an owner. */
const MUSL_BUSY = 16;

export function decodeMutex(mutex: Struct): MutexState {
  return mutex.layout.encoding === 'musl' ? decodeMusl(mutex) : decodeGlibc(mutex);
}

function decodeGlibc(mutex: Struct): MutexState {
  const [word, kind, recorded] = [mutex.number('lock'), mutex.number('kind'), mutex.number('owner')];
  if (kind === GLIBC_DESTROYED) return { kind: 'mutex', state: 'destroyed', owner: null };
  const has = (bit: number): boolean => (kind & bit) !== 0;
  const robust = has(GLIBC.robust);
  const wordHoldsOwner = robust || has(GLIBC.inherit);
  const holder = word & (wordHoldsOwner ? FUTEX_TID_MASK : has(GLIBC.protect) ? GLIBC_BELOW_CEILING : ~0);
  const marked = robust && (recorded === GLIBC_OWNER_INCONSISTENT || recorded === GLIBC_OWNER_NOT_RECOVERABLE);
  if (has(~GLIBC_KIND_BITS) || (has(GLIBC.protect) && wordHoldsOwner)) return INVALID;
  if (holder < 0 || holder > (wordHoldsOwner ? MAX_TID : CONTENDED) || (recorded > MAX_TID && !marked)) return INVALID;

  const type = TYPES[kind & TYPE_MASK];
  const free: MutexState = {
    kind: 'mutex',
    state: 'unlocked',
    owner: null,
    type,
    robust,
    shared: robust ? null : has(GLIBC.shared),
    protocol: has(GLIBC.inherit) ? 'inherit' : has(GLIBC.protect) ? 'protect' : 'none',
    ...(robust && { inconsistent: recorded === GLIBC_OWNER_INCONSISTENT }),
    ...(has(GLIBC.protect) && { ceiling: word >>> GLIBC_CEILING_SHIFT }),
    ...(has(GLIBC.elided) && { elided: true }),
    ...(type === 'recursive' && { recursion: holder ? mutex.number('count') : 0 }),
  };
  if (recorded === GLIBC_OWNER_NOT_RECOVERABLE) return { ...free, state: 'not-recoverable' };
  // The owner field is written after the word is taken, so a locked mutex can be without one.
  if (holder) return { ...free, state: 'locked', owner: wordHoldsOwner ? holder : recorded || null };
  if (wordHoldsOwner && word & FUTEX_OWNER_DIED) {
    return { ...free, state: 'owner-died', owner: marked ? null : recorded || null };
  }
  return free;
}

function decodeMusl(mutex: Struct): MutexState {
  const [word, bits] = [mutex.number('lock'), mutex.number('type')];
  const holder = word & FUTEX_TID_MASK;
  const recordsOwner = (bits & ~MUSL.shared) !== 0;
  const robust = (bits & MUSL.robust) !== 0;
  const died = (word & FUTEX_OWNER_DIED) !== 0;
  const type = TYPES[bits & TYPE_MASK];
  if (bits & ~MUSL_TYPE_BITS || type === 'adaptive') return INVALID;
  if (!recordsOwner && (died || (holder !== 0 && holder !== MUSL_BUSY))) return INVALID;
  if (holder > MAX_TID && holder !== FUTEX_TID_MASK) return INVALID;

  const free: MutexState = {
    kind: 'mutex',
    state: 'unlocked',
    owner: null,
    type,
    robust,
    shared: (bits & MUSL.shared) !== 0,
    protocol: bits & MUSL.inherit ? 'inherit' : 'none',
    ...(robust && { inconsistent: died && holder !== 0 && holder !== FUTEX_TID_MASK }),
    // musl counts the locks after the first.
    ...(type === 'recursive' && { recursion: holder ? Math.max(mutex.number('count'), 0) + 1 : 0 }),
  };
  if (holder === FUTEX_TID_MASK) return { ...free, state: 'not-recoverable' };
  if (holder) return { ...free, state: 'locked', owner: recordsOwner ? holder : null };
  return died ? { ...free, state: 'owner-died' } : free;
}
