import assert from 'node:assert/strict';
import type { Snapshot } from '../../src/model/snapshot';
import { dumpJson } from '../support/cli';
import { compile, stage } from '../support/programs';
import { UNKNOWN_CPU } from '../support/toolchains';
import { settled } from '../support/named';
import { dumpNamed, stageScenes } from './scenes';

function assertNothingDecoded({ threads, locks, findings }: Snapshot): void {
  const waits = threads.filter(({ wait }) => wait && wait.kind !== 'futex');
  const decoded = locks.filter(({ state }) => state !== null && state !== 'unknown');
  const verdicts = findings.filter(({ kind }) => kind !== 'all-blocked');
  assert.deepEqual({ waits, decoded, verdicts }, { waits: [], decoded: [], verdicts: [] });
}

describe('a target without layouts', () => {
  it('gives threads, stacks, raw futex waits and a warning on an unknown, big-endian CPU', async () => {
    const staged = await stageScenes(UNKNOWN_CPU, ['-O0', '-g']);
    try {
      const named = await dumpNamed(staged);
      const { frames, site } = named.thread('plain 0 1');
      assert.equal(frames[site ?? -1]?.function, 'take_both');
      assert.equal(named.dump.threads.length, Object.keys(staged.tids).length - 1, 'all but the thread that has gone');
      assert.deepEqual(named.waitOf('plain 0 1'), ['futex', 'plain[1]']);
      assert.match(named.dump.warnings.join('\n'), /s390/);
      assertNothingDecoded(named.dump);
    } finally {
      staged.stop();
    }
  });

  it("gives the same for an unknown libc, whose locks look like glibc's", async () => {
    const staged = await stage(compile('targets/own_libc.c', { flags: ['-O0', '-g', '-nostdlib', '-static'] }));
    try {
      await settled(staged.child.pid!);
      const dump = await dumpJson(['--pid', staged.child.pid!]);
      const threads = dump.threads.map(({ wait, frames }) => [wait?.kind, frames[1]?.function]);
      assert.deepEqual(threads, Array(2).fill(['futex', 'take_both']));
      assert.equal(dump.target.libc, null);
      assert.match(dump.warnings.join('\n'), /libc|C library/);
      assertNothingDecoded(dump);
    } finally {
      staged.stop();
    }
  });
});
