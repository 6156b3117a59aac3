// TBB's waiters sleep on a semaphore in a node on their own stack: `sleep_node` in src/tbb/concurrent_monitor.h.
import { plus, type Address } from '../../model/address';
import type { Process } from '../process';
import { isInCall } from './calls';
import type { KnownLocks, LibraryWait } from './known-locks';

const SLEEPS = /^tbb::detail::r1::wait_on_address/;
/** In the node, the lock's address and a context come shortly before the semaphore. */
const WORDS_BEFORE = 5;
const READER_CONTEXT = '0x1';

export function tbbWait(process: Process, known: KnownLocks, word: Address, calls: string[]): LibraryWait | undefined {
  if (!isInCall(calls, SLEEPS)) return undefined;
  const size = WORDS_BEFORE * process.platform.wordSize;
  const words = process.words(plus(word, -size), size);
  for (const [index, address] of words.entries()) {
    const lock = known.byAddress.get(address);
    if (lock?.row.queue === 'tbb') return { lock, reads: words[index + 1] === READER_CONTEXT };
  }
  return undefined;
}
