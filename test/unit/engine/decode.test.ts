import assert from 'node:assert/strict';
import fc from 'fast-check';
import layouts from '../../../src/abi/layouts.json';
import { decodeLock } from '../../../src/abi/lock';
import { platformOf, type Layout, type PlatformFacts } from '../../../src/abi/platform';
import type { DeclaredKind } from '../../../src/model/lock';
import { assertValidDump } from '../../support/schema';

const KINDS: DeclaredKind[] = ['mutex', 'cond', 'rwlock', 'semaphore', 'barrier', 'once', 'spinlock'];
const GLIBC: PlatformFacts = { arch: 'x86_64', byteOrder: 'little', libc: 'glibc', libcVersion: '2.36' };

/** Bytes from 32-bit words. */
function bytesOf(words: number[], littleEndian = true): Uint8Array {
  const view = new DataView(new ArrayBuffer(64));
  words.forEach((word, index) => view.setUint32(index * 4, word, littleEndian));
  return new Uint8Array(view.buffer);
}

const decode = (kind: DeclaredKind, words: number[], facts: Partial<PlatformFacts> = {}) =>
  decodeLock(kind, bytesOf(words, facts.byteOrder !== 'big'), platformOf({ ...GLIBC, ...facts })) as Record<
    string,
    unknown
  >;

describe('The decoders', () => {
  // Mostly small words, since purely random bytes would hardly ever get past the first check.
  const word = fc.oneof(
    { weight: 6, arbitrary: fc.constant(0) },
    { weight: 3, arbitrary: fc.nat(140) },
    { weight: 1, arbitrary: fc.integer({ min: 0, max: 2 ** 32 - 1 }) },
  );
  for (const kind of KINDS) {
    it(`make a ${kind} that fits the schema of any bytes, in every layout`, () => {
      const property = fc.property(fc.array(word, { minLength: 16, maxLength: 16 }), (words) => {
        const locks = (layouts[kind] as Layout[]).map((layout, index) => {
          const platform = platformOf({ ...GLIBC, arch: layout.arch[0] });
          const lock = decodeLock(kind, bytesOf(words).slice(0, layout.size), platform, [layout])!;
          const isHeld = ['locked', 'write-locked', 'owner-died'].includes(lock.state!);
          if ('owner' in lock && lock.owner !== null) assert.ok(isHeld && lock.owner! > 0 && lock.owner! <= 2 ** 22);
          return { ...lock, address: `0x${index + 1}`, name: null, waiters: [] };
        });
        const target = { pid: 1, program: null, arch: null, libc: null, libcVersion: null, source: 'live' };
        assertValidDump(JSON.stringify({ formatVersion: 1, target, threads: [], locks, findings: [], warnings: [] }));
      });
      fc.assert(property, { seed: 3, numRuns: 400 });
    });
  }

  it('take the byte order from the target', () => {
    const { owner, type, recursion } = decode('mutex', [1, 2, 4101, 1, 1], { arch: 'aarch64', byteOrder: 'big' });
    assert.deepEqual([owner, type, recursion], [4101, 'recursive', 2]);
  });

  it('decode nothing on a CPU or libc that has no layout', () => {
    assert.equal(decode('mutex', [], { arch: 's390x' }), undefined);
    assert.equal(decode('mutex', [], { libc: null }), undefined);
  });

  it('read the lock of a held priority-protection mutex below its ceiling', () => {
    const { state, owner, ceiling } = decode('mutex', [(42 << 19) | 2, 1, 77, 1, 64]);
    assert.deepEqual([state, owner, ceiling], ['locked', 77, 42]);
  });

  it('count a reader as holding in a read phase, and as queued in a write phase', () => {
    const pick = ({ state, readers, queuedReaders }: Record<string, unknown>) => [state, readers, queuedReaders];
    assert.deepEqual(pick(decode('rwlock', [14, 0, 2, 1])), ['read-locked', 1, undefined]);
    assert.deepEqual(pick(decode('rwlock', [11, 0, 3, 1, 0, 0, 77])), ['write-locked', 0, 1]);
    assert.deepEqual(pick(decode('rwlock', [1, 0, 1])), ['unlocked', 0, 0]);
  });

  describe('given a glibc whose condvar may have either layout', () => {
    it('choose the one in which the counters add up', () => {
      assert.equal(decode('cond', [0, 0, 0, 0, 0, 0, 0, 0, 0, 2]).clock, 'monotonic');
      assert.equal(decode('cond', [0, 0, 0, 0, 0, 0, 0, 2]).clock, 'monotonic');
    });

    it('leave unknown what the two disagree on', () => {
      const halfWay = [2, 0, 0, 0, 9, 9, 9, 8];
      assert.deepEqual(decode('cond', halfWay), { kind: 'cond', state: null, clock: 'realtime', shared: false });
      assert.equal(decode('cond', halfWay, { libcVersion: '2.41' }).state, 'waiting');
    });
  });
});
