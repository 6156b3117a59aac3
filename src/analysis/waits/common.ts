import { decodeBarrier } from '../../abi/barrier';
import { isOnceRunning } from '../../abi/once';
import { isVersionBefore } from '../../abi/platform';
import { offsetOf } from '../../abi/struct';
import { decodeSemaphore } from '../../abi/semaphore';
import { plus } from '../../model/address';
import { around, isDeclared, mayBe, type Candidate, type Match, type FutexWaiter } from './futex-waiter';

// The waits that take the same form in every libc, or nearly.

/** What a thread sleeps on in an empty semaphore: glibc 2.36's nptl/sem_waitcommon.c, musl 1.2.3's src/thread/sem_timedwait.c. */
const EMPTY_SEMAPHORE: Record<string, number[] | undefined> = {
  'glibc-shifted': [1],
  musl: [0xffffffff, 0x80000000],
};

/** From this glibc on, even a wait without a timeout uses the operation that can take one: sysdeps/nptl/futex-internal.c in 2.33. */
const ALWAYS_BITSET_SINCE = '2.33';

export function matchSemaphore(waiter: FutexWaiter): Match | undefined {
  if (!mayBe(waiter, 'semaphore') || waiter.command === 'lock-pi') return undefined;
  const fits = ({ lock, layout, struct }: Candidate): boolean => {
    if (!(EMPTY_SEMAPHORE[layout.encoding] ?? [0]).includes(waiter.value)) return false;
    if (waiter.callKind || isDeclared(waiter, 'semaphore', lock)) return true;
    const version = waiter.process.target.libcVersion;
    const usesBitset = layout.encoding === 'glibc' && !(version && isVersionBefore(version, ALWAYS_BITSET_SINCE));
    if (usesBitset && waiter.command !== 'wait-bitset') return false;
    return struct.number('waiters') > 0 && decodeSemaphore(struct).shared === waiter.shared;
  };
  const semaphore = around(waiter, 'semaphore', 'value').find(fits);
  return semaphore && { kind: 'semaphore', lock: semaphore.lock };
}

export function matchGlibcBarrier(waiter: FutexWaiter): Match | undefined {
  if (!mayBe(waiter, 'barrier') || waiter.command !== 'wait' || waiter.timed) return undefined;
  const fits = ({ lock, layout, struct }: Candidate): boolean => {
    const { count = 0, arrived = 0, shared } = decodeBarrier(struct);
    const inRounds = layout.encoding === 'glibc-rounds';
    if (count === 0 || (inRounds && waiter.value % count !== 0)) return false;
    if ((inRounds && waiter.callKind) || isDeclared(waiter, 'barrier', lock)) return true;
    return arrived > 0 && arrived < count && shared === waiter.shared && struct.number('round') === waiter.value;
  };
  const barrier = around(waiter, 'barrier', 'round').find(fits);
  return barrier && { kind: 'barrier', lock: barrier.lock };
}

export function matchOnce(waiter: FutexWaiter): Match | undefined {
  const { command, timed, shared, value, maker, callKind, address } = waiter;
  if (!mayBe(waiter, 'once') || command !== 'wait' || timed || shared) return undefined;
  const [once] = around(waiter, 'once', 'state');
  if (!once || !isOnceRunning(value, once.layout.encoding)) return undefined;
  // One word is little evidence. Above 1, glibc's value counts forks, and could as well be any other counter.
  const isUsualValue = maker === 'libc' && value === (once.layout.encoding === 'musl' ? 3 : 1);
  return callKind || isUsualValue || isDeclared(waiter, 'once', address) ? { kind: 'once', lock: address } : undefined;
}

export function matchJoin(waiter: FutexWaiter): Match | undefined {
  const { process, ids, address, value, shared, command, callKind } = waiter;
  if (!mayBe(waiter, 'join') || command === 'lock-pi' || process.uint32(address) !== value) return undefined;
  const thread = ids.byStructure(address);
  // Until glibc 2.42 the word is the thread's id, which the kernel clears when it ends: nptl/pthread_join_common.c.
  const byValue = shared && process.target.libc === 'glibc' ? ids.byRecordedId(value) : undefined;
  const byLayout = process.platform.layouts('thread').flatMap((layout) => {
    const field = layout.fields.joinState ? 'joinState' : 'tid';
    const id = ids.idInStructure(plus(address, -offsetOf(layout, field)));
    return id && layout.fields.self ? (ids.byRecordedId(id) ?? []) : [];
  })[0];
  const joined = byLayout ?? (callKind || thread === byValue ? thread : undefined) ?? unverified(waiter, byValue);
  return joined === undefined ? undefined : { kind: 'join', thread: joined };
}

/** With no thread pointer to check it against, a shared wait on a thread's id is taken for a join if libc makes it. */
function unverified({ process, maker, callKind, value }: FutexWaiter, thread: number | undefined): number | undefined {
  const checkable = process.platform.layouts('thread').some((layout) => layout.fields.self);
  // In a PID namespace, ids are as small as the states that other waits sleep on.
  const couldBeState = value <= 3 && !callKind;
  return !checkable && !couldBeState && (maker === 'libc' || callKind) ? thread : undefined;
}
