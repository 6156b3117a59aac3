import type { SemaphoreState } from '../model/lock';
import { MAX_TID, type Struct } from './struct';

/** The kernel's FUTEX_PRIVATE_FLAG, which libcs keep in a field either to be set or to be toggled. */
export const SHARING_FLAG = 128;
const MAX_VALUE = 0x7fffffff;
/** Up to musl 1.2.3 the whole word says "empty, with waiters"; later only its top bit does. */
const MUSL_EMPTY = 0xffffffff;

function valueOf(semaphore: Struct): number {
  const word = semaphore.number('value');
  if (semaphore.layout.encoding === 'musl') return word === MUSL_EMPTY ? 0 : word & MAX_VALUE;
  return semaphore.layout.encoding === 'glibc-shifted' ? word >>> 1 : word;
}

export function decodeSemaphore(semaphore: Struct): SemaphoreState {
  const value = valueOf(semaphore);
  const flag = semaphore.number(semaphore.has('shared') ? 'shared' : 'private');
  if (value > MAX_VALUE || semaphore.number('waiters') > MAX_TID || (flag !== 0 && flag !== SHARING_FLAG)) {
    return { kind: 'semaphore', state: null };
  }
  const shared = semaphore.has('shared') === (flag === SHARING_FLAG);
  return { kind: 'semaphore', state: value ? 'available' : 'exhausted', value, shared };
}
