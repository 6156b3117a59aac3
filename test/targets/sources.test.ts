import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { bareGdb, dumpJson, lockscope } from '../support/cli';
import { gdbOfVersion } from '../support/gdbs';
import { scratchFolder } from '../support/paths';
import { assertValidDump } from '../support/schema';
import { prepared, TOOLCHAINS, type StagedOnTarget } from '../support/toolchains';
import { cyclesOn, scenesOn } from './expected';
import { NamedDump, mapValues, settled } from '../support/named';
import { stageScenes } from './scenes';

for (const target of TOOLCHAINS.filter(({ emulator, name }) => !emulator && name !== 'glibc-2.17-symbols')) {
  describe(`on ${target.name},`, () => {
    const waits = Object.assign({}, ...scenesOn(target).map((scene) => scene.waits));
    const deadlocks = cyclesOn(target).map((threads) => ['deadlock', ...threads]);
    let staged: StagedOnTarget;
    before(async function () {
      staged = await stageScenes(prepared(this, target), ['-O0', '-g']);
    });
    beforeEach(() => settled(staged.pid));
    after(() => staged?.stop());

    it('check finds the deadlocks, and calls a wait a futex rather than something that it is not', async () => {
      const { stdout, stderr } = await lockscope(['check', '--pid', staged.pid, '--format', 'json']);
      const named = new NamedDump(assertValidDump(stdout || assert.fail(stderr)), staged);
      const told = mapValues(waits, (wait, name) =>
        wait && named.waitOf(name)?.[0] === 'futex' ? wait : named.waitOf(name),
      );
      assert.deepEqual([told, named.findings()], [waits, deadlocks]);
    });

    it('a core gives every wait and deadlock', async () => {
      const core = join(scratchFolder(), 'core');
      // Older gdbs leave the stacks of glibc 2.42 and later out of their cores.
      execFileSync(gdbOfVersion('newest'), ['-nx', '-batch', '-p', `${staged.pid}`, '-ex', `gcore ${core}`], {
        stdio: 'pipe',
      });
      const named = new NamedDump(
        await dumpJson(['--core', core, '--program', staged.program, '--gdb', bareGdb()]),
        staged,
      );
      assert.deepEqual([mapValues(waits, (_, name) => named.waitOf(name)), named.findings()], [waits, deadlocks]);
    });
  });
}
