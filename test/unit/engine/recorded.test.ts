import assert from 'node:assert/strict';
import fc from 'fast-check';
import { analyse } from '../../../src/analysis/analyse';
import type { Capture } from '../../../src/model/capture';
import { lockLabel } from '../../../src/model/labels';
import { assertExplains, HANGS } from '../../support/hangs';
import { NamedDump } from '../../support/named';
import { recording } from '../../support/recordings';
import { assertValidDump } from '../../support/schema';

/** The dump of a recording after `change` has been made to it. */
function dumpOf(program: string, change: (capture: Capture, tids: Record<string, number>) => void = () => {}) {
  const recorded = recording(program);
  change(recorded.capture, recorded.tids);
  return new NamedDump(assertValidDump(JSON.stringify(analyse(recorded.capture))), recorded);
}

const threadOf = (capture: Capture, tid: number) => capture.threads.find((thread) => thread.tid === tid)!;

describe('The analysis of a recorded capture', () => {
  for (const hang of HANGS) it(hang.title, () => assertExplains(dumpOf(hang.program), hang, { typed: true }));

  it('tells locks of one name apart', () => {
    const named = dumpOf('cycles.c', ({ declared }) => {
      for (const lock of declared) if (lock.name.startsWith('pair')) lock.name = 'this->lock';
    });
    const messages = named.dump.findings.map(({ message }) => message).join();
    const labels = ['pair[0]', 'pair[1]'].map((name) => lockLabel(named.lock(name)!));
    assert.notEqual(labels[0], labels[1]);
    for (const label of labels) assert.ok(messages.includes(`waits for ${label}, held`));
    assert.match(messages, /waits for pool, held/);
  });

  it('calls no owner gone, and says why, when threads may be missing', () => {
    const { dump } = dumpOf('abandoned.c', (capture) => (capture.allThreads = false));
    assert.deepEqual(dump.findings, []);
    assert.match(dump.warnings.join(), /The owner of cache.* is not among the threads seen/);
  });

  it('calls no owner gone in a core whose thread ids cannot be checked', () => {
    const { dump } = dumpOf('abandoned.c', (capture) => {
      capture.target.source = 'core';
      for (const thread of capture.threads) delete thread.registers.fs_base;
    });
    assert.deepEqual(dump.findings, []);
  });

  it('does not call all threads blocked when some may be missing', () => {
    assert.deepEqual(dumpOf('late_wait.c', (capture) => (capture.allThreads = false)).findings(), []);
  });

  it('does not call all threads blocked when one was woken as it was being stopped', () => {
    const named = dumpOf('upgrade.c', (capture, tids) => {
      const word = BigInt(threadOf(capture, tids.main).registers.rdi);
      for (const block of capture.memory) {
        const bytes = Buffer.from(block.hex, 'hex');
        const at = Number(word - BigInt(block.address));
        if (at >= 0 && at < bytes.length) bytes.writeUInt32LE(1, at);
        block.hex = bytes.toString('hex');
      }
    });
    assert.deepEqual([named.waitOf('main'), named.findings()], [['rwlock-write', 'table'], []]);
  });

  for (const [title, registers] of Object.entries({
    'has returned from futex': { rax: '0x0' },
    'is at a breakpoint': { orig_rax: '0xffffffffffffffff' },
    'is in another system call': { orig_rax: '0x0' },
  })) {
    it(`sees no wait in a thread that ${title}`, () => {
      const named = dumpOf('relock.c', (capture, tids) =>
        Object.assign(threadOf(capture, tids.relocker).registers, registers),
      );
      assert.deepEqual([named.waitOf('relocker'), named.findings()], [null, [['deadlock', 'interrupted']]]);
    });
  }

  it('shows raw futexes and a warning for a libc that it does not know', () => {
    const named = dumpOf('relock.c', (capture) => (capture.target.libc = null));
    assert.deepEqual([named.waitOf('relocker'), named.findings()], [['futex', 'twice'], []]);
    assert.deepEqual(new Set(named.dump.locks.map(({ kind }) => kind)), new Set(['futex']));
    assert.match(named.dump.warnings.join(), /layouts of the program's libc are not known/);
  });

  it('gives a valid dump whichever memory is damaged or missing', () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.uint8Array({ maxLength: 24 })), { maxLength: 12 });
    const property = fc.property(fc.constantFrom(...HANGS), damage, ({ program }, edits) => {
      const { dump } = dumpOf(program, ({ memory }) => {
        for (const [which, at, bytes] of edits) {
          const block = memory[which % memory.length];
          const old = Buffer.from(block.hex, 'hex');
          if (old.length > 0) Buffer.from(bytes).copy(old, at % old.length);
          block.hex = bytes.length > 0 ? old.toString('hex') : '';
        }
      });
      const listed = new Set(dump.locks.map(({ address }) => address));
      for (const { wait } of dump.threads) assert.ok(!wait || wait.kind === 'join' || listed.has(wait.lock));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
