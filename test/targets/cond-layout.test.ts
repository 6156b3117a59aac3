import assert from 'node:assert/strict';
import { join } from 'node:path';
import { bareGdb } from '../support/cli';
import { debianLibc, runWith, stageOn, toolchain } from '../support/toolchains';
import { idleLocksOn, scenesOn } from './expected';
import { dumpNamed, stageScenes } from './scenes';

describe("glibc's two condvar layouts since 2.25", () => {
  it("are told apart by the libc that runs, not by the program's debug info", async () => {
    const target = toolchain('system');
    const condvars = Object.fromEntries(
      [...scenesOn(target).map(({ locks }) => locks), idleLocksOn(target)]
        .flatMap(Object.entries)
        .filter(([, { kind }]) => kind === 'cond'),
    );
    const staged = await stageScenes(target, [
      '-O0',
      '-g',
      runWith(join(debianLibc('trixie'), 'lib/x86_64-linux-gnu')),
    ]);
    const named = await dumpNamed(staged, bareGdb()).finally(staged.stop);
    assert.deepEqual(named.locksLike(condvars), condvars);
  });

  for (const name of ['glibc-2.31', 'system', 'glibc-2.36-backport', 'glibc-2.41']) {
    it(`are never mixed up on ${name} when no thread waits`, async () => {
      const staged = await stageOn(toolchain(name), 'targets/idle_only.c');
      const named = await dumpNamed(staged, bareGdb()).finally(staged.stop);
      const truth = {
        unused: { state: 'idle', clock: 'realtime', shared: false },
        timed_out: { state: 'idle', clock: 'realtime', shared: false },
        monotonic: { state: 'idle', clock: 'monotonic', shared: false },
        destroyed: { state: 'destroyed' },
      };
      const told = named.locksLike(truth);
      assert.deepEqual(told.unused, truth.unused);
      for (const [lock, fields] of Object.entries(truth)) {
        if (told[lock]!.state !== null) assert.deepEqual(told[lock], fields, lock);
      }
    });
  }
});
