// Mirrors glibc's nptl/pthread_cond_wait.c in 2.17, 2.36 and 2.41, and musl 1.2.3's
// src/thread/pthread_cond_timedwait.c.
import type { CondGroup, CondState } from '../model/lock';
import { MAX_TID, type Struct } from './struct';

const INVALID: CondState = { kind: 'cond', state: 'invalid' };
/** No program makes this many waits. */
const MAX_SEQUENCE = 1n << 56n;

const WREFS = { shared: 1, monotonic: 2, destroyed: 4, waitersShift: 3 } as const;
const INTERNAL_LOCK_BITS = 2;

const CLOCKS = ['realtime', 'monotonic'] as const;
const MUSL_DESTROYING = 0x80000000;

export function decodeCond(cond: Struct): CondState {
  if (cond.layout.encoding === 'musl') return decodeMusl(cond);
  return cond.layout.encoding === 'glibc-sequence' ? decodeSequence(cond) : decodeGrouped(cond);
}

/** Judges validity loosely: a thread that is half way through a signal leaves the groups out of step. */
function decodeGrouped(cond: Struct): CondState {
  const wrefs = cond.number('wrefs');
  const waiterCount = wrefs >>> WREFS.waitersShift;
  if (waiterCount > MAX_TID || cond.big('wseq') >= MAX_SEQUENCE || cond.big('g1Start') >= MAX_SEQUENCE) return INVALID;
  const groups = groupsOf(cond, waiterCount);
  return {
    kind: 'cond',
    state: wrefs & WREFS.destroyed ? 'destroyed' : waiterCount ? 'waiting' : 'idle',
    waiterCount,
    clock: wrefs & WREFS.monotonic ? 'monotonic' : 'realtime',
    shared: (wrefs & WREFS.shared) !== 0,
    ...(groups && { groups }),
  };
}

/** Undefined when the counters contradict each other, which is also how a wrong layout shows. */
function groupsOf(cond: Struct, waiterCount: number): CondGroup[] | undefined {
  const withRefs = cond.layout.encoding === 'glibc-group-refs';
  // The lowest bit of wseq is the slot that new waiters join.
  const g2 = Number(cond.big('wseq') & 1n);
  const g1 = g2 ^ 1;
  const position = cond.big('wseq') >> 1n;
  const g1Start = cond.big('g1Start') >> (withRefs ? 1n : 0n);
  const g1Size = cond.number('g1OrigSize') >>> INTERNAL_LOCK_BITS;
  const g2Size = Number(position - g1Start) - g1Size;
  const g1Left = cond.number(`size${g1}`);
  // G2's size field counts down for each waiter that left early.
  const g2Left = g2Size + cond.number(`size${g2}`);
  // With references, signals count from zero above a flag bit; without, from the start of G1.
  const pendingIn = (slot: number): number =>
    withRefs
      ? cond.number(`signals${slot}`) >>> 1
      : (cond.number(`signals${slot}`) - Number(BigInt.asUintN(32, g1Start))) | 0;

  const within = (value: number, most: number): boolean => value >= 0 && value <= most;
  const consistent =
    within(g1Left, g1Size) &&
    within(g2Left, g2Size) &&
    within(pendingIn(g1), g1Size) &&
    pendingIn(g2) <= 0 &&
    within(waiterCount, Number(position)) &&
    g1Left + g2Left <= waiterCount &&
    (withRefs ? (cond.number('refs0') >>> 1) + (cond.number('refs1') >>> 1) <= waiterCount : cond.big('unused') === 0n);
  if (!consistent) return undefined;
  return [
    { name: 'G1', unsignalled: g1Left, pendingSignals: pendingIn(g1) },
    { name: 'G2', unsignalled: g2Left, pendingSignals: 0 },
  ];
}

function decodeSequence(cond: Struct): CondState {
  const destroyed = cond.isAllOnes('totalSeq');
  const shared = cond.isAllOnes('mutex');
  // The clock is kept in the lowest bit of the waiter count.
  const waiterCount = cond.number('waiters') >>> 1;
  if (cond.number('lock') > 2 || waiterCount > MAX_TID || cond.big('wakeupSeq') >= MAX_SEQUENCE) return INVALID;
  if (!destroyed && cond.big('totalSeq') >= MAX_SEQUENCE) return INVALID;
  return {
    kind: 'cond',
    state: destroyed ? 'destroyed' : waiterCount ? 'waiting' : 'idle',
    waiterCount,
    clock: CLOCKS[cond.number('waiters') & 1],
    shared,
    // Once the waiters have left, the pointer stays behind and may dangle.
    mutex: waiterCount && !shared ? cond.pointer('mutex') : null,
  };
}

/** A private condvar is a list of nodes on its waiters' stacks; only a shared one counts them. */
function decodeMusl(cond: Struct): CondState {
  const shared = cond.isAllOnes('shared');
  const clock = CLOCKS[cond.number('clock')];
  if (!clock || (!shared && cond.pointer('shared'))) return INVALID;
  if (!shared) return { kind: 'cond', state: cond.pointer('head') ? 'waiting' : 'idle', clock, shared };
  const waiterCount = cond.number('waiters') & ~MUSL_DESTROYING;
  if (waiterCount > MAX_TID) return INVALID;
  const state = cond.number('waiters') & MUSL_DESTROYING ? 'destroyed' : waiterCount ? 'waiting' : 'idle';
  return { kind: 'cond', state, waiterCount, clock, shared };
}
