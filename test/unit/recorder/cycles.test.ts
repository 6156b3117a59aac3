import assert from 'node:assert/strict';
import fc from 'fast-check';
import { findCycles, stepsOf } from '../../../src/analysis/recording/cycles';
import type { LockUse, RunOrder } from '../../../src/model/recorded-run';

type Take = [lock: number, reading: boolean];

function order(serial: number, takes: Take[]): RunOrder {
  const uses = takes.map(([id, reading]): LockUse => ({
    id,
    reading,
    kind: 'rwlock',
    address: id,
    stamp: 1,
    module: undefined,
    stack: [],
  }));
  const thread = { process: { id: 1, pid: 1, program: null }, tid: serial, serial, name: null, ancestors: [] };
  return { thread, firstEpoch: 0, lastEpoch: 0, held: uses.slice(0, -1), wanted: uses.at(-1)! };
}

const excludes = (one: LockUse, other: LockUse) => one.id === other.id && !(one.reading && other.reading);

/** By the definition: each thread can have its locks at once, and each wants one that another keeps it from. */
function isDeadlock(orders: RunOrder[]): boolean {
  const others = (own: RunOrder) => orders.filter((each) => each !== own);
  const stands = (own: RunOrder, use: LockUse) =>
    others(own).some(({ held }) => held.some((each) => excludes(each, use)));
  return (
    new Set(orders.map(({ thread }) => thread.serial)).size === orders.length &&
    orders.every((own) => stands(own, own.wanted) && !own.held.some((use) => stands(own, use)))
  );
}

const subsets = <T>(items: T[]): T[][] =>
  items.reduce((all, item) => [...all, ...all.map((subset) => [...subset, item])], [[]] as T[][]).slice(1);

describe('the search for cycles of lock orders', () => {
  it('finds one exactly when some of the threads could deadlock, and only such cycles', () => {
    const take = fc.tuple(fc.nat(4), fc.constantFrom(false, false, true));
    const takes = fc.uniqueArray(take, { minLength: 2, maxLength: 3, selector: ([lock]) => lock });
    const orders = fc.array(
      fc.tuple(fc.nat(3), takes).map(([serial, all]) => order(serial, all)),
      { minLength: 2, maxLength: 7 },
    );
    const lengths = new Set<number>();
    const property = fc.property(orders, (all) => {
      const { cycles, complete } = findCycles(stepsOf(all));
      assert.deepEqual([complete, cycles.length > 0], [true, subsets(all).some(isDeadlock)]);
      for (const cycle of cycles) assert.ok(isDeadlock(cycle.map((step) => step.order)));
      lengths.add(cycles[0]?.length ?? 0);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
    assert.ok([0, 2, 3].every((length) => lengths.has(length)));
  });

  it('finds a ring of 500 threads once', () => {
    const ring = Array.from({ length: 500 }, (_, at) =>
      order(
        at,
        [at, (at + 1) % 500].map((id): Take => [id, false]),
      ),
    );
    const { cycles, complete } = findCycles(stepsOf(ring));
    assert.deepEqual([cycles.map(({ length }) => length), complete], [[500], true]);
  });

  it('gives up on a tangle, and says so', () => {
    // Every path leads back to the start, but only through a second step of thread 0.
    const step = (serial: number, from: number, to: number) =>
      order(
        serial,
        [from, to].map((id): Take => [id, false]),
      );
    const layers = Array.from({ length: 24 * 4 }, (_, at) => {
      const layer = at >> 2;
      return step(at + 1, 2 * layer + (at & 1), 2 * layer + 2 + ((at >> 1) & 1));
    });
    const { cycles, complete } = findCycles(stepsOf([step(0, 100, 0), ...layers, step(0, 48, 100)]));
    assert.deepEqual([cycles, complete], [[], false]);
  });
});
