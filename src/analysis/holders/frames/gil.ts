import type { Address } from '../../../model/address';
import type { CapturedThread } from '../../../model/capture';
import type { Lock } from '../../../model/lock';
import type { Process } from '../../process';
import type { ThreadIds } from '../../thread-ids';
import { GIL_LIBRARY, isPythonFrame, readGil } from '../../waits/gil';
import type { Claim, HolderSource } from '../source';
import { soleHolder } from './sole-holder';

/**
 * `thread_id` lies this early in `struct _ts` of Include/cpython/pystate.h in CPython 3.9 to 3.15, at a place that
 * most versions change. No other field there is a `pthread_t`.
 */
const THREAD_STATE_WORDS = 32;
/** From 3.11 the kernel's id follows it. Before, a depth does, which is at most `PyTrash_UNWIND_LEVEL`. */
const DEEPEST_TRASH = 50;
const SEARCHED_STACK = 2048;
const MOST_STACKS_SEARCHED = 256;

export const gilHolders: HolderSource = (process, { ids, locks }) =>
  [...locks.values()].flatMap((lock) => (lock.library === GIL_LIBRARY ? holderOf(process, ids, lock) : []));

function holderOf(process: Process, ids: ThreadIds, lock: Lock): Claim[] {
  const state = readGil(process, lock.address)?.holder;
  if (!state) return [];
  const words = process.words(state, THREAD_STATE_WORDS * process.platform.wordSize);
  const named = words.flatMap((handle, index) => {
    const id = ids.idInStructure(handle);
    const tid = id && ids.byRecordedId(id);
    const next = Number(BigInt.asUintN(32, BigInt(words[index + 1] ?? 0)));
    // A new thread often gets the `pthread_t` of one that has ended.
    return tid && (next <= DEEPEST_TRASH || next === id) ? { tid } : [];
  });
  const thread = process.capture.threads.find(({ tid }) => tid === named[0]?.tid);
  if (!thread || mayBeLent(process, lock, state, thread)) return [];
  return soleHolder(lock.address, named, 'the Python thread state that took it');
}

/** A state names the thread that made it, and a program that embeds Python may run it in another. */
function mayBeLent(process: Process, { waiters }: Lock, state: Address, maker: CapturedThread): boolean {
  const waiting = new Set(waiters);
  const runsPython = (thread: CapturedThread): boolean =>
    !waiting.has(thread.tid) && process.frames(thread).some(isPythonFrame);
  // Without stacks there is no telling who runs Python. The state that gets lent is nearly always the first thread's.
  const hasStacks = process.target.source !== 'proc';
  if (hasStacks ? runsPython(maker) : maker.tid !== process.target.pid) return false;
  return process.capture.threads
    .filter((thread) => thread !== maker && (hasStacks ? runsPython(thread) : !waiting.has(thread.tid)))
    .slice(0, MOST_STACKS_SEARCHED)
    .some(({ registers }) => process.words(registers.sp ?? '0x0', SEARCHED_STACK).includes(state));
}
