import { decodeRwlock, FUTEX_USED, READERS } from '../../abi/rwlock';
import { around, isDeclared, mayBe, type Candidate, type Match, type FutexWaiter } from './futex-waiter';

interface Place {
  kind: 'rwlock-read' | 'rwlock-write';
  field: string;
  /** Whether a thread would sleep on this field with this value. */
  sleepsOn(value: number): boolean;
  /** Whether the lock is as it has to be for that thread to go on sleeping. */
  fits(rwlock: Candidate['struct']): boolean;
}

const hasBits = (word: number, bits: number): boolean => (word & bits) === bits;
const BEHIND_WRITER = READERS.writeLocked | READERS.readersWaiting;
const readerCount = (rwlock: Candidate['struct']): number => rwlock.number('readers') >>> READERS.countShift;

/** As in glibc 2.36's nptl/pthread_rwlock_common.c, and for the last two 2.17's nptl/pthread_rwlock_{rd,wr}lock.c. */
const PLACES: Place[] = [
  {
    kind: 'rwlock-read',
    field: 'phaseFutex',
    sleepsOn: (value) => value === (1 | FUTEX_USED),
    fits: (rwlock) => hasBits(rwlock.number('readers'), READERS.writePhase) && readerCount(rwlock) > 0,
  },
  {
    kind: 'rwlock-write',
    field: 'phaseFutex',
    sleepsOn: (value) => value === FUTEX_USED,
    fits: (rwlock) => hasBits(rwlock.number('readers'), READERS.writeLocked) && rwlock.number('writersFutex') % 2 === 1,
  },
  {
    kind: 'rwlock-write',
    field: 'writersFutex',
    sleepsOn: (value) => value === (1 | FUTEX_USED),
    fits: (rwlock) => hasBits(rwlock.number('readers'), READERS.writeLocked),
  },
  {
    kind: 'rwlock-read',
    field: 'readers',
    sleepsOn: (value) => hasBits(value, BEHIND_WRITER),
    fits: (rwlock) => rwlock.has('phaseFutex') && decodeRwlock(rwlock).prefers === 'writers-nonrecursive',
  },
  {
    kind: 'rwlock-read',
    field: 'readersWakeup',
    sleepsOn: () => true,
    fits: (rwlock) =>
      rwlock.number('readersQueued') > 0 && rwlock.number('writer') + rwlock.number('writersQueued') > 0,
  },
  {
    kind: 'rwlock-write',
    field: 'writerWakeup',
    sleepsOn: () => true,
    fits: (rwlock) => rwlock.number('writersQueued') > 0 && rwlock.number('writer') + rwlock.number('readers') > 0,
  },
];

export function matchGlibcRwlock(waiter: FutexWaiter): Match | undefined {
  if (!mayBe(waiter, 'rwlock-read', 'rwlock-write') || waiter.command === 'lock-pi') return undefined;
  const places = PLACES.filter((place) => mayBe(waiter, place.kind) && place.sleepsOn(waiter.value));
  const candidates = places.flatMap((place) =>
    around(waiter, 'rwlock', place.field)
      .filter(({ layout }) => place.field !== 'readers' || layout.fields.phaseFutex)
      .map((rwlock) => ({
        match: { kind: place.kind, lock: rwlock.lock },
        declared: isDeclared(waiter, 'rwlock', rwlock.lock),
        fits: rwlock.valid && place.fits(rwlock.struct) && decodeRwlock(rwlock.struct).shared === waiter.shared,
      })),
  );
  // The name of the call and the value leave one place, so the lock is known even when it is broken or being handed over.
  const named = waiter.callKind && candidates.length === 1 ? candidates[0] : undefined;
  const declared = waiter.maker === 'libc' ? candidates.find((candidate) => candidate.declared) : undefined;
  const fitting = candidates.filter(({ fits }) => fits);
  return (named ?? declared ?? (fitting.length === 1 ? fitting[0] : undefined))?.match;
}
