import { decodeCond } from '../../abi/cond';
import { plus, type Address } from '../../model/address';
import { around, isDeclared, mayBe, stackWords, type Candidate, type Match, type FutexWaiter } from './futex-waiter';

const SEQUENCE_SIZE = 8;
/** The value that `pthread_cond_destroy` waits on has the destroyed bit set. */
const DESTROYED = 4;

export function matchGlibcCond(waiter: FutexWaiter): Match | undefined {
  if (!mayBe(waiter, 'cond') || waiter.command === 'lock-pi') return undefined;
  const grouped = [...around(waiter, 'cond', 'signals0'), ...around(waiter, 'cond', 'signals1')];
  const words = grouped.length > 0 ? stackWords(waiter) : [];
  for (const cond of grouped) {
    const mutex = mutexInCleanupRecord(waiter, words, cond.lock);
    // Without a name on the stack, a record could be left over from an earlier wait.
    if (mutex && (waiter.callKind || hasWaiters(cond))) {
      return { kind: 'cond', lock: cond.lock, layout: cond.layout, mutex };
    }
  }
  const cond =
    around(waiter, 'cond', 'futex').find((candidate) => isSequenceWait(waiter, candidate)) ??
    grouped.find((candidate) => isDeclared(waiter, 'cond', candidate.lock) && hasWaiters(candidate));
  return cond && { kind: 'cond', lock: cond.lock, layout: cond.layout };
}

function hasWaiters({ struct }: Candidate): boolean {
  return (decodeCond(struct).waiterCount ?? 0) > 0;
}

/**
 * A waiter keeps `{sequence, cond, mutex}` on its stack for cancellation, and beside it a pointer to that record:
 * `struct _condvar_cleanup_buffer` in glibc 2.36's nptl/pthread_cond_wait.c.
 */
function mutexInCleanupRecord({ process, thread }: FutexWaiter, words: Address[], cond: Address): Address | undefined {
  const { sp } = thread.registers;
  for (let at = words.indexOf(cond); sp && at >= 0; at = words.indexOf(cond, at + 1)) {
    const record = plus(sp, at * process.platform.wordSize - SEQUENCE_SIZE);
    if (words.includes(record) && words[at + 1] !== '0x0') return words[at + 1];
  }
  return undefined;
}

/** As in glibc 2.17's nptl/pthread_cond_wait.c. */
function isSequenceWait(waiter: FutexWaiter, cond: Candidate): boolean {
  const { struct } = cond;
  const counted = hasWaiters(cond) && struct.pointer('mutex') !== null && struct.big('totalSeq') > 0n;
  // The futex word counts every wait and every wake-up.
  const inStep = struct.number('futex') >= waiter.value && struct.big('wokenSeq') <= struct.big('wakeupSeq');
  return counted && inStep && waiter.value > 0;
}

/**
 * `pthread_cond_destroy`, `signal` or `broadcast`, until earlier waiters have left: glibc 2.36's
 * nptl/pthread_cond_destroy.c and nptl/pthread_cond_common.c.
 */
export function matchGlibcCondDrain(waiter: FutexWaiter): Match | undefined {
  if (!mayBe(waiter, 'cond-drain') || waiter.command !== 'wait' || waiter.timed) return undefined;
  const isConsistent = ({ struct }: Candidate): boolean => decodeCond(struct).groups !== undefined;
  const isDestroying = (cond: Candidate): boolean => hasWaiters(cond) && decodeCond(cond.struct).state === 'destroyed';
  const candidates = [
    ...(waiter.value & DESTROYED ? around(waiter, 'cond', 'wrefs').filter(isConsistent).filter(isDestroying) : []),
    ...around(waiter, 'cond', 'waiters').filter(isDestroying),
    // A signal waits with the lowest bit of the references set, which no other wait in those functions does.
    ...(waiter.callKind && waiter.value & 1
      ? [...around(waiter, 'cond', 'refs0'), ...around(waiter, 'cond', 'refs1')].filter(isClosingGroup)
      : []),
  ];
  const [cond, ...rivals] = candidates.some(({ lock }) => isDeclared(waiter, 'cond', lock))
    ? candidates.filter(({ lock }) => isDeclared(waiter, 'cond', lock))
    : candidates;
  return cond && rivals.length === 0 ? { kind: 'cond-drain', lock: cond.lock, layout: cond.layout } : undefined;
}

/** The signaller holds the condvar's internal lock and has marked G1 as closed. */
function isClosingGroup(cond: Candidate): boolean {
  const g1 = Number(cond.struct.big('wseq') & 1n) ^ 1;
  return hasWaiters(cond) && cond.struct.number('g1OrigSize') % 4 !== 0 && cond.struct.number(`signals${g1}`) % 2 === 1;
}
