import { decodeSpinlock } from '../../abi/spinlock';
import { plus } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { CallSite } from '../call-site';
import type { Process } from '../process';
import type { FoundWait } from './futex-waiter';

/** The loop from its `pause` to its last jump is no longer than this, in glibc 2.36's sysdeps/x86_64/nptl/pthread_spin_lock.S. */
const LOOP_SIZE = 10;

/** A thread in the loop of `pthread_spin_lock`. Elsewhere in that function it may have just taken the lock. */
export function spinlockOf(process: Process, thread: CapturedThread, { callKind }: CallSite): FoundWait | undefined {
  const spin = process.platform.cpu?.spin;
  const [layout] = process.platform.layouts('spinlock');
  const [pc, lock] = [thread.registers.pc, spin && thread.registers[spin.lock]];
  if (callKind !== 'spinlock' || !spin || !layout || !pc || !lock) return undefined;
  const struct = process.struct(layout, lock);
  const held = struct !== undefined && decodeSpinlock(struct).state === 'locked';
  const { pause } = spin;
  const loop = Array.from({ length: LOOP_SIZE }, (_, back) => plus(pc, -back));
  const inLoop = pause !== undefined && loop.some((address) => process.hasCode(address, pause));
  // Where no instruction marks the loop, the wait is shown but no finding rests on it.
  if (pause === undefined ? !held : !inLoop || !struct) return undefined;
  return { match: { kind: 'spinlock', lock }, timed: false, shared: false, settled: held && inLoop };
}
