import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { dumpJson, lockscope } from '../../support/cli';
import { GDB_VERSIONS, gdbOfVersion } from '../../support/gdbs';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { skip } from '../../support/skip';
import * as support from './support';
import { DOORS, copyInto, deadlockedOn, gcore, sitesOf } from './support';

const coreOf = (program: string) => withStaged(program, async ({ pid }) => gcore(pid));

function truncated(core: string, size: number): string {
  const copy = copyInto(scratchFolder(), core, 'core');
  truncateSync(copy, size);
  return copy;
}

describe('a core file from gcore', () => {
  let core: string;
  before(async () => (core = await coreOf(compile('crowded_deadlock.c'))));

  it('needs no --program', async () => {
    const dump = await dumpJson(['--core', core]);
    assert.deepEqual([deadlockedOn(dump), sitesOf(dump)], [DOORS, ['pass_through', 'pass_through']]);
    assert.deepEqual([dump.target.source, dump.target.program, dump.warnings], ['core', 'crowded_deadlock', []]);
  });

  for (const version of GDB_VERSIONS) {
    it(`is read by gdb ${version}`, async () => {
      assert.deepEqual(deadlockedOn(await dumpJson(['--core', core, '--gdb', gdbOfVersion(version)])), DOORS);
    });
  }

  it('is read with its own program when --program names another', async () => {
    const dump = await dumpJson(['--core', core, '--program', compile('deadlock.c')]);
    assert.deepEqual(deadlockedOn(dump), DOORS);
    assert.match(dump.warnings.join(), /deadlock does not match the core file, so .*crowded_deadlock was read/);
  });

  it('is refused in one line when the cut has taken its threads', async () => {
    support.assertFault(await lockscope(['dump', '--core', truncated(core, 200)]), /truncated or damaged/);
  });

  it('shows the deadlock without names when its program is gone or rebuilt, and with them given a moved copy', async () => {
    const program = copyInto(scratchFolder(), compile('crowded_deadlock.c'), 'server');
    const orphan = await coreOf(program);
    for (const change of [() => rmSync(program), () => copyInto(dirname(program), compile('deadlock.c'), 'server')]) {
      change();
      const dump = await dumpJson(['--core', orphan]);
      assert.deepEqual([deadlockedOn(dump), dump.target.program], [[null, null], 'server']);
      assert.match(dump.warnings.join(), /server is missing or does not match.*--program/);
    }
    const dump = await dumpJson(['--core', orphan, '--program', compile('crowded_deadlock.c')]);
    assert.deepEqual([deadlockedOn(dump), dump.warnings], [DOORS, []]);
  });

  it('takes no names from a library that was rebuilt, and says so', async () => {
    const folder = scratchFolder();
    const stale = await coreOf(support.installLibraryDeadlock(folder, 'old'));
    copyInto(folder, support.library('new'), 'libhang.so');
    const dump = await dumpJson(['--core', stale]);
    assert.deepEqual(deadlockedOn(dump), [null]);
    assert.doesNotMatch(JSON.stringify(dump), /new_/);
    assert.match(dump.warnings.join(), /libhang\.so.*--sysroot/);
  });

  it('shows the deadlock when its libc is gone', async () => {
    const folder = scratchFolder();
    const libc = copyInto(folder, '/lib/x86_64-linux-gnu/libc.so.6', 'libc.so.6');
    const bare = await coreOf(compile('crowded_deadlock.c', { flags: ['-g', `-Wl,-rpath,${folder}`] }));
    rmSync(libc);
    const dump = await dumpJson(['--core', bare]);
    assert.deepEqual(deadlockedOn(dump), DOORS);
    assert.match(dump.warnings.join(), /libc\.so\.6.*--sysroot/);
  });
});

describe('a core file from the kernel', () => {
  let core: string;

  before(async function () {
    const pattern = readFileSync('/proc/sys/kernel/core_pattern', 'utf8').trim();
    if (/[|/]/.test(pattern)) skip(this, `this kernel sends its cores to ${pattern}`);
    const folder = scratchFolder();
    const command = ['/bin/sh', '-c', 'cd "$1"; ulimit -c unlimited; exec "$0"', compile('crowded_deadlock.c'), folder];
    await withStaged(command, async ({ child }) => (child.kill('SIGABRT'), once(child, 'exit')));
    core = join(folder, readdirSync(folder)[0]);
  });

  it('shows the deadlock', async () => {
    const dump = await dumpJson(['--core', core]);
    assert.deepEqual([deadlockedOn(dump), sitesOf(dump), dump.warnings], [DOORS, ['pass_through', 'pass_through'], []]);
  });

  it("still shows it when the cut has taken the loader's list of libraries", async () => {
    const dump = await dumpJson(['--core', truncated(core, statSync(core).size - 250_000)]);
    assert.deepEqual(deadlockedOn(dump), DOORS);
    assert.match(dump.warnings.join(), /truncated/);
  });

  it('lists the threads and raises no alarm when the cut has taken all memory', async () => {
    const firstSegment = Number(readFileSync(core).readBigUInt64LE(64 + 56 + 8));
    const dump = await dumpJson(['--core', truncated(core, firstSegment)]);
    assert.deepEqual([dump.threads.length, dump.findings], [3, []]);
    assert.match(dump.warnings.join(), /truncated/);
  });
});
