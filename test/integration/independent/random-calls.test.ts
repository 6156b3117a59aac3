import assert from 'node:assert/strict';
import { mapValues } from '../../support/named';
import { toolchain } from '../../support/toolchains';
import { SEEDS, withRandomState, type RandomState } from './random-state';

const TARGETS = ['system', 'glibc-2.41', 'glibc-2.31', 'glibc-newest'].map(toolchain);

function ownerAwaited({ waits, locks }: RandomState, thread: string): string | undefined {
  const wait = waits[thread];
  return (wait && (locks[wait[1]]?.owner as string | null)) ?? undefined;
}

/** The cycles that recorded owners prove, as a dump's findings would list them. */
function recordedCycles(state: RandomState): string[] {
  const cycles = Object.keys(state.waits).flatMap((start) => {
    const path = [start];
    for (let next = ownerAwaited(state, start); next && next !== start; next = ownerAwaited(state, next)) {
      if (path.includes(next)) return [];
      path.push(next);
    }
    if (ownerAwaited(state, path.at(-1)!) !== start) return [];
    return [[path.some((thread) => state.waits[thread]![2]) ? 'timed-cycle' : 'deadlock', ...path.sort()].join()];
  });
  return [...new Set(cycles)];
}

/** Whether `thread` cannot go on before `other` does, counting the readers that no lock records. */
function standsBehind(state: RandomState, thread: string, other: string): boolean {
  const [kind, lock] = state.waits[thread] ?? [];
  if (kind === 'rwlock-write' && state.reads.some((read) => read[0] === other && read[1] === lock)) return true;
  if (kind === 'rwlock-read' && state.waits[other]?.[0] === 'rwlock-write' && state.waits[other][1] === lock)
    return true;
  return ownerAwaited(state, thread) === other;
}

/** A priority-inheritance wait that the kernel refused ends on a dummy futex, and the mutex cannot always be told. */
function allowUnnamedRefusals(state: RandomState): void {
  const inCycles = recordedCycles(state).flatMap((cycle) => cycle.split(','));
  for (const [thread, wait] of Object.entries(state.waits)) {
    if (!wait || state.locks[wait[1]].protocol !== 'inherit') continue;
    const refused = inCycles.includes(thread) || !((ownerAwaited(state, thread) ?? thread) in state.waits);
    if (refused && state.named.waitOf(thread)?.[0] === 'futex') state.waits[thread] = state.named.waitOf(thread);
  }
}

function assertFindingsTrue(state: RandomState): void {
  const { named } = state;
  const found = named.findings().map((finding) => finding.join());
  for (const cycle of recordedCycles(state)) assert.ok(found.includes(cycle), `missed ${cycle}`);

  for (const { kind, threads: tids, message } of named.dump.findings) {
    const threads = tids.map((tid) => String(named.threadName(tid)));
    const holds = (thread: string, index: number) => {
      if (kind === 'abandoned') return !((ownerAwaited(state, thread) ?? thread) in state.waits);
      const inCycle = standsBehind(state, thread, threads[(index + 1) % threads.length]);
      return inCycle && (kind === 'timed-cycle' || (kind === 'deadlock' && !state.waits[thread]![2]));
    };
    assert.ok(threads.every(holds), `false alarm: ${message}`);
  }
}

describe('random sequences of real pthread calls', () => {
  for (const seed of SEEDS) {
    const target = TARGETS[seed % TARGETS.length];
    it(`give a dump that agrees with the program's own books (seed ${seed}, ${target.name})`, () =>
      withRandomState(target, seed, (state) => {
        const { named, waits, locks } = state;
        assert.equal(Object.keys(locks).length, 30);
        allowUnnamedRefusals(state);
        assert.deepEqual(
          mapValues(waits, (_, thread) => named.waitOf(thread)),
          waits,
        );
        assert.deepEqual(named.locksLike(locks), locks);
        assertFindingsTrue(state);
      }));
  }
});
