// A project's own lock class, made of a futex word, a semaphore, or a mutex and condvars. Only its guards show it.
import { distance, plus, type Address } from '../../model/address';
import type { CapturedFrame } from '../../model/capture';
import { groupBy } from '../../model/group-by';
import type { Lock } from '../../model/lock';
import { isRuntime } from '../../model/user-code';
import type { Process } from '../process';
import type { LocksAndWaits } from '../read-state';
import { replaceParts, type Waiter } from './replace';

const LOCKS = /^(?:.*::)?\w*(?:(?<![bc]|un)lock|acquire|enter)\w*$/i;
const READS = /(?:(?<!th)read|shared|rdlock)\w*$/i;
/** The lock's own function may have a helper or two between it and the library that sleeps. */
const FRAMES_SEARCHED = 3;

export function addOwnLocks(process: Process, read: LocksAndWaits): void {
  const guarded = groupBy(process.capture.guards?.filter(({ object }) => object) ?? [], ({ lock }) => lock);
  if (guarded.size === 0) return;
  const threads = new Map(process.capture.threads.map((thread) => [thread.tid, thread]));
  const contended = [...read.locks.values()].filter(({ waiters }) => waiters.length > 0);

  for (const [address, guards] of guarded) {
    const { class: library, size } = guards[0].object ?? { class: '', size: 0 };
    const isPart = (lock: Lock): boolean =>
      distance(address, lock.address) >= 0 && distance(address, lock.address) < size;
    const waitedParts = contended.filter(isPart);
    // A wait for a real lock inside it says more than a guess at the whole.
    if (waitedParts.length === 0 || !waitedParts.every(({ kind }) => ['futex', 'cond', 'semaphore'].includes(kind)))
      continue;
    const tids = waitedParts.flatMap((part) => part.waiters);
    const waiters = tids.flatMap((tid): Waiter | [] => {
      const [wait, thread] = [read.waits.byThread.get(tid), threads.get(tid)];
      const calls = thread ? lockingCalls(process.frames(thread)) : [];
      return wait && calls.length > 0 ? { tid, wait, reads: calls.some((call) => READS.test(call)) } : [];
    });
    if (waiters.length < tids.length) continue;
    const parts = [...read.locks.values()].filter(isPart);
    const isShared = waiters.some(({ reads }) => reads) || guards.some(({ mode }) => mode === 'shared');
    const lock = { address, library, ...nameOf(process, address, parts), owner: null, state: 'unknown' } as const;
    const addresses = parts.map((part) => part.address);
    replaceParts(read, { ...lock, kind: isShared ? 'rwlock' : 'mutex' }, addresses, waiters);
  }
}

function lockingCalls(frames: CapturedFrame[]): string[] {
  const own = frames.filter((frame) => !isRuntime(frame)).slice(0, FRAMES_SEARCHED);
  return own.flatMap((frame) => (frame.function && LOCKS.test(frame.function) ? frame.function : []));
}

/** A part's name without the member, or else the symbol. */
function nameOf({ declared, symbols }: Process, address: Address, parts: Lock[]): Pick<Lock, 'name' | 'scope'> {
  for (const part of parts) {
    const { name, scope } = declared.get(part.address) ?? {};
    const [, whole, operator] = /^(.+)(\.|->)\w+$/.exec(name ?? '') ?? [];
    if (whole) return { name: operator === '.' ? whole : `*${whole}`, ...(scope && { scope }) };
  }
  for (const part of parts) {
    const found = symbols.get(part.address);
    const offset = found && distance(plus(part.address, -found.offset), address);
    if (found && offset !== undefined && offset >= 0) return { name: found.symbol + (offset ? `+${offset}` : '') };
  }
  return { name: null };
}
