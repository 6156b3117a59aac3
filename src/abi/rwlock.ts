// Mirrors glibc's nptl/pthread_rwlock_common.c in 2.36 and nptl/pthread_rwlock_rdlock.c in 2.17, and musl 1.2.3's
// src/thread/pthread_rwlock_tryrdlock.c.
import type { RwlockState } from '../model/lock';
import { MAX_TID, type Struct } from './struct';

const INVALID: RwlockState = { kind: 'rwlock', state: 'invalid', owner: null };
const PREFERENCES = ['readers', 'writers', 'writers-nonrecursive'] as const;
/** glibc marks a shared rwlock with 1 or with the kernel's flag, depending on its version. */
const SHARED_MARKS = [0, 1, 128];

export const READERS = { writePhase: 1, writeLocked: 2, readersWaiting: 4, countShift: 3 } as const;
/** The two futex words hold a state in bit 0 and, in bit 1, that a thread may sleep on them. */
export const FUTEX_USED = 2;
const MAX_FUTEX_WORD = 1 | FUTEX_USED;

export const MUSL_WRITE_LOCKED = 0x7fffffff;

export function decodeRwlock(rwlock: Struct): RwlockState {
  if (!SHARED_MARKS.includes(rwlock.number('shared'))) return INVALID;
  if (rwlock.layout.encoding === 'musl') return decodeMusl(rwlock);
  if (rwlock.number('writer') > MAX_TID) return INVALID;
  return rwlock.layout.encoding === 'glibc-counters' ? decodeCounters(rwlock) : decodePhases(rwlock);
}

function decodePhases(rwlock: Struct): RwlockState {
  const prefers = PREFERENCES[rwlock.number('flags')];
  if (!prefers || rwlock.number('phaseFutex') > MAX_FUTEX_WORD || rwlock.number('writersFutex') > MAX_FUTEX_WORD) {
    return INVALID;
  }
  const word = rwlock.number('readers');
  const count = word >>> READERS.countShift;
  const writePhase = (word & READERS.writePhase) !== 0;
  // In a read phase the write bit only says that a writer is next; in a write phase the count is of queued readers.
  const written = writePhase && (word & READERS.writeLocked) !== 0;
  const readers = writePhase ? 0 : count;
  return {
    kind: 'rwlock',
    state: written ? 'write-locked' : readers ? 'read-locked' : 'unlocked',
    owner: (written && rwlock.number('writer')) || null,
    readers,
    ...(writePhase && { queuedReaders: count }),
    phase: writePhase ? 'write' : 'read',
    prefers,
    shared: rwlock.number('shared') !== 0,
  };
}

function decodeCounters(rwlock: Struct): RwlockState {
  const [queuedReaders, queuedWriters] = [rwlock.number('readersQueued'), rwlock.number('writersQueued')];
  const flags = rwlock.number('flags');
  if (rwlock.number('lock') > 2 || flags > 2 || queuedReaders > MAX_TID || queuedWriters > MAX_TID) return INVALID;
  const [writer, readers] = [rwlock.number('writer'), rwlock.number('readers')];
  return {
    kind: 'rwlock',
    state: writer ? 'write-locked' : readers ? 'read-locked' : 'unlocked',
    owner: writer || null,
    readers,
    queuedReaders,
    queuedWriters,
    // These versions treat PTHREAD_RWLOCK_PREFER_WRITER_NP as the default, and do not record it.
    prefers: flags ? 'writers-nonrecursive' : 'readers',
    shared: rwlock.number('shared') !== 0,
  };
}

function decodeMusl(rwlock: Struct): RwlockState {
  if (rwlock.number('waiters') > MAX_TID) return INVALID;
  const count = rwlock.number('lock') & MUSL_WRITE_LOCKED;
  const written = count === MUSL_WRITE_LOCKED;
  return {
    kind: 'rwlock',
    state: written ? 'write-locked' : count ? 'read-locked' : 'unlocked',
    owner: null,
    readers: written ? 0 : count,
    prefers: 'readers',
    shared: rwlock.number('shared') !== 0,
  };
}
