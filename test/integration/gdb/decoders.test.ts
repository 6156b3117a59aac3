import fc from 'fast-check';
import assert from 'node:assert/strict';
import layouts from '../../../src/abi/layouts.json';
import { decodeLock } from '../../../src/abi/lock';
import { platformOf, type Layout, type PlatformFacts } from '../../../src/abi/platform';
import type { DeclaredKind, Lock } from '../../../src/model/lock';
import { lockSummary, threadLabel } from '../../../src/model/labels';
import { inGdb } from '../../support/in-gdb';

const KINDS: DeclaredKind[] = ['mutex', 'cond', 'rwlock', 'semaphore', 'barrier', 'once', 'spinlock'];
const SAMPLES = Number(process.env.LOCKSCOPE_DECODER_SAMPLES ?? 400);
const THREAD = { tid: 1, name: 'a"b\\c\x1b\u202e\u0085 é' };

/** Uniform bytes are nearly always invalid, so most words are ones that mean something to some libc. */
const MEANINGFUL = [1, 2, 3, 4, 8, 9, 14, 16, 17, 32, 33, 64, 128, 144, 256, 512, 0x3fffffff, 0x40000000, 0x40000001];
const LARGE = [0x400000, 0x400001, 0x1500001, 0x7ffffffe, 0x7fffffff, 0x80000000, 0x80000001, 0x80000010, 0xffffffff];
const word = fc.oneof(
  { weight: 14, arbitrary: fc.constant(0) },
  { weight: 6, arbitrary: fc.constantFrom(...MEANINGFUL) },
  { weight: 2, arbitrary: fc.constantFrom(...LARGE) },
  { weight: 1, arbitrary: fc.integer({ min: 0, max: 0xffffffff }) },
);

/** Targets that the row fits: the first version that it is for, and an unnamed one. */
function targetsOf({ libc, arch, since, before }: Layout): PlatformFacts[] {
  const versions = libc === 'musl' ? [null] : [since ?? (before ? '2.17' : '2.36'), null];
  const platforms = [
    { arch: arch[0], byteOrder: 'little' },
    { arch: arch.at(-1), byteOrder: 'big' },
  ];
  return versions.flatMap((libcVersion) => platforms.map((more) => ({ libc, libcVersion, ...more }) as PlatformFacts));
}

function bytesOf(words: number[], { byteOrder }: PlatformFacts): Buffer {
  const bytes = Buffer.from(Uint32Array.from(words).buffer);
  return byteOrder === 'big' ? bytes.swap32() : bytes;
}

const SCRIPT = `
  from lockscope.decode import decode_lock
  from lockscope.decode.platform import Platform
  from lockscope.printers.labels import lock_summary, thread_label
  thread = given["thread"]
  label = lambda tid: thread_label(**thread) if tid == thread["tid"] else "unknown thread %d" % tid
  result = []
  for case in given["cases"]:
      platform = Platform(case["target"])
      locks = [decode_lock(given["kind"], bytes.fromhex(sample), platform) for sample in case["samples"]]
      result.append([[lock, lock_summary(lock, index % 3, label)] for index, lock in enumerate(locks)])`;

describe("the printers' decoders", () => {
  const lookup = { thread: (tid: number) => (tid === THREAD.tid ? THREAD : undefined) } as never;

  for (const kind of KINDS) {
    it(`give the same state and line as TypeScript's for random bytes in every layout of a ${kind}`, () => {
      const cases = (layouts[kind] as Layout[]).flatMap(targetsOf).map((target, seed) => {
        const words = fc.sample(fc.array(word, { minLength: 14, maxLength: 14 }), { seed, numRuns: SAMPLES });
        return { target, samples: words.map((sample) => bytesOf(sample, target).toString('hex')) };
      });
      const answers = inGdb<unknown[][]>(['gdb'], SCRIPT, { kind, cases, thread: THREAD });

      const states = new Set<unknown>();
      cases.forEach(({ target, samples }, at) => {
        const platform = platformOf(target);
        samples.forEach((sample, index) => {
          const state = decodeLock(kind, Buffer.from(sample, 'hex'), platform)!;
          const line = lockSummary({ ...state, waiters: Array(index % 3).fill(2) } as Lock, lookup);
          assert.deepEqual(answers[at][index], [state, line], `${sample} on ${JSON.stringify(target)}`);
          states.add(state.state);
        });
      });
      const all = { mutex: 6, cond: 5, rwlock: 4, semaphore: 3, barrier: 3, once: 4, spinlock: 3 };
      assert.equal(states.size, all[kind], `the samples reach only ${[...states].join(', ')}`);
    });
  }

  it('name a thread as TypeScript does', () => {
    const threads = [THREAD, { tid: 2, name: null }, { tid: 3, name: '\u061c\u200e\u2028\u2066\x7f<b>$(x)' }];
    const script = 'from lockscope.printers.labels import thread_label\nresult = [thread_label(**it) for it in given]';
    assert.deepEqual(inGdb(['gdb'], script, threads), threads.map(threadLabel));
  });
});
