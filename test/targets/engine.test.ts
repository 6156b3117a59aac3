// Every program of test/programs/engine, on every libc but the system's, which test/integration/engine covers.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { analyse } from '../../src/analysis/analyse';
import { captureWithGdb } from '../../src/inspect/with-gdb';
import { AGENT_FILE } from '../../src/sources/protocol';
import { bareGdb } from '../support/cli';
import { assertExplains, HANGS } from '../support/hangs';
import { NamedDump, settled } from '../support/named';
import { ROOT } from '../support/paths';
import { withStaged } from '../support/programs';
import { skip } from '../support/skip';
import { compileCxxFor, compileFor, prepared, TOOLCHAINS } from '../support/toolchains';
import { hangOn } from './engine-expected';

const FLAGS = ['-O2', '-g', '-w'];

for (const target of TOOLCHAINS.filter(({ name, emulator }) => name !== 'system' && !emulator)) {
  describe(`on ${target.name}, a dump`, () => {
    for (const usual of HANGS) {
      it(usual.title, function () {
        const hang = hangOn(prepared(this, target), usual);

        if (typeof hang === 'string') skip(this, hang);
        const source = `engine/${hang.program}`;
        const program = source.endsWith('.cc')
          ? compileCxxFor(this, target, source, FLAGS)
          : compileFor(target, source, FLAGS);
        return withStaged(program, async (staged) => {
          if (hang.program !== 'spinning.c') await settled(staged.pid);
          const options = { agentFile: join(ROOT, 'dist', AGENT_FILE), gdb: bareGdb() };
          const dump = analyse(await captureWithGdb({ pid: staged.pid }, options));
          assertExplains(new NamedDump(dump, staged), hang, { typed: true });
        });
      });
    }
  });
}

describe('on a glibc whose loader has a gap between its code and its data', () => {
  // The kernel puts the vDSO into that gap, next to the data, in about one start in three.
  it("names the loader's lock wherever the vDSO lies", async function () {
    const program = compileFor(prepared(this, 'glibc-2.17'), 'engine/libc_locks.c', FLAGS);
    for (let start = 0; start < 12; start++) {
      const options = { agentFile: join(ROOT, 'dist', AGENT_FILE), gdb: bareGdb() };
      const { locks } = await withStaged(program, async ({ pid }) => analyse(await captureWithGdb({ pid }, options)));
      assert.ok(locks.some((lock) => lock.kind === 'libc' && lock.role === 'loader'));
    }
  });
});
