import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Snapshot } from '../../../src/model/snapshot';
import { dumpJson } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { stage, type Staged } from '../../support/programs';
import { skip } from '../../support/skip';
import { assertRunning, deadlockedOn, gcore, installLibraryDeadlock, sitesOf, leakCheck } from './support';

/** A root with the program, its library and libc. At the same paths the host has other builds of the first two. */
function containerImage(): { root: string; program: string } {
  const [root, app] = [scratchFolder(), scratchFolder()];
  const program = installLibraryDeadlock(app, 'host');
  cpSync('/bin/true', program);
  for (const folder of [app, 'proc', 'old']) mkdirSync(join(root, folder), { recursive: true });
  installLibraryDeadlock(join(root, app), 'guest', app);
  for (const path of execFileSync('ldd', ['/bin/sh'], { encoding: 'utf8' }).match(/\/\S+/g)!) {
    cpSync(path, join(root, path), { dereference: true });
  }
  cpSync('/bin/sh', join(root, 'bin/sh'), { dereference: true });
  return { root, program };
}

for (const [kind, enter] of [
  ['a container', 'pivot_root . old && exec "$1"'],
  ['a chroot in a container', 'exec chroot . "$1"'],
]) {
  describe(`a process in ${kind}`, () => {
    let target: Staged;
    let image: ReturnType<typeof containerImage>;
    let pid: number;

    before(async function () {
      if (process.getuid!() !== 0) skip(this, 'making namespaces takes root');
      image = containerImage();
      const script = `mount --bind "$0" "$0" && cd "$0" && mount -t proc proc proc && ${enter}`;
      target = await stage(['unshare', '-pfm', 'sh', '-c', script, image.root, image.program]);
      pid = Number(readFileSync(`/proc/${target.child.pid}/task/${target.child.pid}/children`, 'utf8'));
    });
    after(() => target?.stop());

    function assertExplained(dump: Snapshot): void {
      assert.deepEqual([deadlockedOn(dump), sitesOf(dump)], [['guest_lock'], ['guest_relock']]);
      const caller = dump.threads.find(({ tid }) => tid === dump.findings[0].threads[0])!;
      assert.equal(caller.innerTid, target.tids.caller);
      assert.ok(caller.frames.some((frame) => frame.function === 'run_named'));
      assert.deepEqual([dump.threads.length, dump.target.program, dump.warnings], [2, 'host', []]);
    }

    it("is read with the container's own files", async () => {
      const { env, assertNothingLeft } = leakCheck();
      assertExplained(await dumpJson(['--pid', pid], { env }));
      assertRunning(pid);
      assertNothingLeft();
    });

    it('gives a core that is read with those files while it runs, or later with --sysroot', async () => {
      const core = gcore(pid);
      assertExplained(await dumpJson(['--core', core]));
      target.stop();
      assertExplained(await dumpJson(['--core', core, '--sysroot', image.root]));
    });
  });
}
