import fc from 'fast-check';
import { toAddress } from '../../src/model/address';
import { parseDump } from '../../src/files/parse';

const text = fc.string({
  maxLength: 8,
  unit: fc.constantFrom(...'ab <>&"\\/:$(\n\r\t\0\x1b\x7f\x9b\u202e\u2066\u2028\ud800é名😀'),
});
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 3 });
const tid = fc.integer({ min: 1, max: 18 });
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
  fc.record({ kind: fc.constant('of a later release'), timed: fc.boolean() }),
  fc.record({ kind: fc.constant('join'), thread: tid, timed: fc.boolean() }),
);
const call = fc.record(
  { name: openEnum('read', 'write', 'wait4'), file: maybe(text), descriptor: maybe(tid), child: maybe(tid) },
  { requiredKeys: ['name'] },
);
const thread = fc.record({
  tid: fc.integer({ min: 1, max: 16 }),
  name: maybe(text),
  runs: maybe(text),
  holds: some(address, 5),
  wait: maybe(wait),
  blockedIn: maybe(call),
  state: maybe(openEnum('running', 'stopped')),
  idle: maybe(fc.boolean()),
  frames: some(frame, 3),
  site: maybe(fc.nat(3)),
});
const evidence = openEnum('recorded', 'inferred');
const holder = fc.record({
  tid,
  mode: openEnum('exclusive', 'shared'),
  evidence,
  frame: maybe(fc.nat(3)),
  takenAt: maybe(frame),
  guard: maybe(fc.record({ name: text, file: maybe(text), line: maybe(fc.nat(9)) })),
});
const resource = fc.oneof(
  fc.record({ kind: fc.constant('lock'), address, pid: maybe(tid) }),
  fc.record({ kind: fc.constant('thread'), tid }),
  fc.record({ kind: fc.constant('child'), pids: some(tid, 2) }),
  fc.record({ kind: fc.constant('pipe'), file: text, wants: openEnum('data') }),
  fc.record({ kind: fc.constant('file-lock'), file: text, style: openEnum('flock') }),
  fc.record({ kind: fc.constant('of a later release') }),
);
const edge = fc.record({
  waiter: tid,
  resource,
  blockers: some(tid, 3),
  missing: maybe(some(tid, 1)),
  complete: fc.boolean(),
  needs: openEnum('all', 'any'),
  evidence,
  timed: fc.boolean(),
});
const lock = fc.record(
  {
    address,
    kind: openEnum('mutex', 'cond', 'rwlock', 'semaphore', 'barrier', 'libc'),
    name: maybe(text),
    state: maybe(openEnum('locked', 'unlocked', 'waiting', 'read-locked', 'invalid')),
    waiters: some(tid, 2),
    holders: maybe(some(holder, 2)),
    ...{ owner: maybe(tid), scope: maybe(text), type: maybe(text), role: maybe(text), mutex: maybe(address) },
  },
  { requiredKeys: ['address', 'kind', 'name', 'state', 'waiters'] },
);
const explained = {
  threads: some(tid, 15),
  locks: some(address, 2),
  behind: maybe(some(tid, 3)),
  message: text,
  notes: maybe(some(text, 2)),
  cause: maybe(fc.record({ code: text, text })),
};
const finding = fc.record({
  kind: openEnum('deadlock', 'process-deadlock', 'timed-cycle', 'abandoned', 'all-blocked'),
  ...explained,
});
const stall = fc.record({ kind: openEnum('held-lock', 'unknown-holder'), title: text, ...explained });
const otherProcess = fc.record({
  pid: tid,
  program: maybe(text),
  threads: some(thread, 2).map((threads) => threads.map((each, at) => ({ ...each, tid: 17 + at }))),
  locks: fc.uniqueArray(lock, { selector: (each) => each.address, maxLength: 2 }),
});

/** Dumps that a reader accepts and that make no sense: loose references, unknown kinds, hostile text everywhere. */
export const tangledDumps = fc.record({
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
  stalls: maybe(some(stall, 2)),
  edges: maybe(some(edge, 8)),
  processes: maybe(some(otherProcess, 1)),
  warnings: some(text, 2),
});

/** The same, once they have been read. */
export const tangledSnapshots = tangledDumps.map((dump) => parseDump(Buffer.from(JSON.stringify(dump))));

export const SEEDED = { seed: 20_241, numRuns: Number(process.env.LOCKSCOPE_RUNS ?? 100) };
