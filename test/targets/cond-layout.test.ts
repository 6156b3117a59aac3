import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bareGdb } from '../support/cli';
import { scratchFolder } from '../support/paths';
import { debianLibc, runWith, toolchain } from '../support/toolchains';
import { idleLocksOn, scenesOn } from './expected';
import { dumpNamed, stageScenes } from './scenes';

const GLIBC_2_41 = () => join(debianLibc('trixie'), 'lib/x86_64-linux-gnu');

/** glibc 2.41 that calls itself 2.39, which is how a release with the new condvar backported looks. */
function backported(): string {
  const folder = scratchFolder();
  for (const name of ['libc.so.6', 'ld-linux-x86-64.so.2']) {
    copyFileSync(join(GLIBC_2_41(), name), join(folder, name));
    const bytes = readFileSync(join(folder, name), 'latin1');
    writeFileSync(join(folder, name), bytes.replace(/(?<=[ \0_])2\.4[01](?=[\0.-])/g, '2.39'), 'latin1');
  }
  return folder;
}

describe("glibc's two condvar layouts since 2.25", () => {
  const target = toolchain('system');
  const condvars = Object.fromEntries(
    [...scenesOn(target).map(({ locks }) => locks), idleLocksOn(target)]
      .flatMap(Object.entries)
      .filter(([, { kind }]) => kind === 'cond'),
  );

  /** With Debian 12's headers, the program's debug info has the old layout. */
  async function dumpRunningWith(libraries: string) {
    const staged = await stageScenes(target, ['-O0', '-g', runWith(libraries)]);
    return dumpNamed(staged, bareGdb()).finally(staged.stop);
  }

  it("goes by the libc that runs, not by the program's debug info", async () => {
    assert.deepEqual((await dumpRunningWith(GLIBC_2_41())).locksLike(condvars), condvars);
  });

  it('goes by the waiters, not by the version, where the new layout was backported', async () => {
    const named = await dumpRunningWith(backported());
    assert.equal(named.dump.target.libcVersion, '2.39');
    assert.deepEqual(named.locksLike(condvars), condvars);
  });
});
