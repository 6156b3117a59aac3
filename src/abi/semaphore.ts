// Mirrors glibc 2.36's nptl/sem_waitcommon.c and musl 1.2.3's src/thread/sem_timedwait.c.
import type { SemaphoreState } from '../model/lock';
import { MAX_TID, type Struct } from './struct';

const FUTEX_PRIVATE_FLAG = 128;
const MAX_VALUE = 0x7fffffff;
/** Up to musl 1.2.3 the whole word says "empty, with waiters"; later only its top bit does. */
const MUSL_EMPTY = 0xffffffff;

function valueOf(semaphore: Struct): number {
  const word = semaphore.number('value');
  if (semaphore.layout.encoding === 'musl') return word === MUSL_EMPTY ? 0 : word & MAX_VALUE;
  return semaphore.layout.encoding === 'glibc-shifted' ? word >>> 1 : word;
}

/** Some layouts keep the kernel's flag to be set, others to be toggled. Undefined when it is neither on nor off. */
export function sharingOf(struct: Struct): boolean | undefined {
  const flag = struct.number(struct.has('shared') ? 'shared' : 'private');
  return flag === 0 || flag === FUTEX_PRIVATE_FLAG ? struct.has('shared') === (flag !== 0) : undefined;
}

export function decodeSemaphore(semaphore: Struct): SemaphoreState {
  const value = valueOf(semaphore);
  const shared = sharingOf(semaphore);
  if (value > MAX_VALUE || semaphore.number('waiters') > MAX_TID || shared === undefined) {
    return { kind: 'semaphore', state: null };
  }
  return { kind: 'semaphore', state: value ? 'available' : 'exhausted', value, shared };
}
