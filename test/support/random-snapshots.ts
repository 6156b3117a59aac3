import fc from 'fast-check';
import { toAddress } from '../../src/model/address';
import type { Snapshot } from '../../src/model/snapshot';

const text = fc.string({
  maxLength: 8,
  unit: fc.constantFrom(...'ab <>&"\\/:$(\n\r\t\0\x1b\x7f\x9b\u202e\u2066\u2028\ud800é名😀'),
});
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 3 });
const tid = fc.integer({ min: 1, max: 16 });
const address = fc.integer({ min: 1, max: 8 }).map(toAddress);
const some = <T>(value: fc.Arbitrary<T>, maxLength: number) => fc.array(value, { maxLength, size: 'max' });
/** One of the values that are known today, or one that a later release might add. */
const openEnum = (...known: string[]) =>
  fc.oneof(
    { arbitrary: fc.constantFrom(...known), weight: 6 },
    { arbitrary: text, weight: 1 },
    fc.constant('constructor'),
  );

const frame = fc.record(
  { pc: address, function: maybe(text), file: maybe(text), path: maybe(text), line: maybe(fc.nat(9)), module: text },
  { requiredKeys: ['pc'], noNullPrototype: true },
);
const wait = fc.oneof(
  fc.record({ kind: openEnum('mutex', 'cond', 'rwlock-write', 'libc'), lock: address, timed: fc.boolean() }),
  fc.record({ kind: fc.constant('join'), thread: tid, timed: fc.boolean() }),
);
const thread = fc.record({
  tid,
  name: maybe(text),
  holds: some(address, 5),
  wait: maybe(wait),
  frames: some(frame, 3),
  site: maybe(fc.nat(3)),
});
const lock = fc.record(
  {
    address,
    kind: openEnum('mutex', 'cond', 'rwlock', 'semaphore', 'barrier', 'libc'),
    name: maybe(text),
    state: maybe(openEnum('locked', 'unlocked', 'waiting', 'read-locked', 'invalid')),
    waiters: some(tid, 2),
    ...{ owner: maybe(tid), scope: maybe(text), type: maybe(text), role: maybe(text), mutex: maybe(address) },
  },
  { requiredKeys: ['address', 'kind', 'name', 'state', 'waiters'] },
);
const finding = fc.record({
  kind: openEnum('deadlock', 'timed-cycle', 'abandoned', 'all-blocked'),
  threads: some(tid, 15),
  locks: some(address, 2),
  behind: maybe(some(tid, 3)),
  message: text,
});

/** Dumps that a reader accepts and that make no sense: loose references, unknown kinds, hostile text everywhere. */
export const tangledSnapshots = fc.record({
  formatVersion: fc.constant(1),
  target: fc.record({
    pid: maybe(tid),
    program: text,
    arch: text,
    libc: text,
    libcVersion: text,
    source: openEnum('live', 'proc'),
  }),
  threads: fc.uniqueArray(thread, { selector: (each) => each.tid, maxLength: 16, size: 'max' }),
  locks: fc.uniqueArray(lock, { selector: (each) => each.address, maxLength: 8 }),
  findings: some(finding, 3),
  warnings: some(text, 2),
}) as unknown as fc.Arbitrary<Snapshot>;

export const SEEDED = { seed: 20_241, numRuns: Number(process.env.LOCKSCOPE_RUNS ?? 100) };
