import assert from 'node:assert/strict';
import type { Capture } from '../../../src/model/capture';
import { DEFAULT_LIMITS } from '../../../src/model/limits';
import { gdbOfVersion, GDB_VERSIONS } from '../../support/gdbs';
import { attachedTo, inGdb } from '../../support/in-gdb';
import { compile, withStaged } from '../../support/programs';

describe('a gdb that finds none of the libraries', () => {
  for (const version of GDB_VERSIONS) {
    it(`still tells libc by the mappings, as gdb ${version}`, function () {
      this.timeout(600_000); // The first run downloads it.
      const program = compile('deadlock.c');
      return withStaged(program, async (staged) => {
        const gdb = [gdbOfVersion(version), '-iex', 'set sysroot /nonexistent', program];
        const script = 'result = ask("threads", limits=given)';
        const { target, stacks } = inGdb<Capture>(attachedTo(staged, gdb), script, DEFAULT_LIMITS);
        assert.deepEqual([target.libc, stacks[0][0].module], ['glibc', 'libc.so.6']);
      });
    });
  }
});
