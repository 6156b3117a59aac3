// Mirrors glibc's nptl/pthread_barrier_wait.c in 2.17 and 2.36, and musl 1.2.3's src/thread/pthread_barrier_wait.c.
import type { BarrierState } from '../model/lock';
import { sharingOf } from './semaphore';
import { MAX_TID, type Struct } from './struct';

const UNKNOWN: BarrierState = { kind: 'barrier', state: null };
const MUSL_SHARED = 0x80000000;

function barrierOf(count: number, arrived: number, shared: boolean): BarrierState {
  if (count < 1 || count > MAX_TID || arrived < 0 || arrived > MAX_TID) return UNKNOWN;
  return { kind: 'barrier', state: arrived ? 'waiting' : 'idle', count, arrived, shared };
}

export function decodeBarrier(barrier: Struct): BarrierState {
  if (barrier.layout.encoding === 'musl') return decodeMusl(barrier);
  const [count, shared] = [barrier.number('count'), sharingOf(barrier)];
  if (shared === undefined) return UNKNOWN;
  const arrived =
    barrier.layout.encoding === 'glibc-countdown'
      ? count - barrier.number('left')
      : barrier.number('in') - barrier.number('round');
  return barrierOf(count, arrived, shared);
}

function decodeMusl(barrier: Struct): BarrierState {
  const limit = barrier.number('limit');
  const count = (limit & ~MUSL_SHARED) + 1;
  if (limit & MUSL_SHARED) return barrierOf(count, Math.max(barrier.number('arrived'), 0), true);
  // A private barrier counts its arrivals on the first waiter's stack.
  if (count > MAX_TID || !barrier.pointer('instance')) return barrierOf(count, 0, false);
  return { kind: 'barrier', state: 'waiting', count, shared: false };
}
