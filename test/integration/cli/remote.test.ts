import assert from 'node:assert/strict';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { dumpJson, lockscope, startLockscope } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { compileFor, toolchain } from '../../support/toolchains';
import {
  DOORS,
  assertFault,
  assertRunning,
  deadlockedOn,
  gdbWith,
  sharedDeadlock,
  sitesOf,
  leakCheck,
  until,
} from './support';

describe('lockscope dump --remote', () => {
  const target = sharedDeadlock();
  const attached = (program = compile('crowded_deadlock.c')) => [
    ...['--remote', `| gdbserver --attach - ${target.pid}`],
    ...['--program', program],
  ];

  it('dumps through gdbserver, which supplies the libraries, and lets the process run on', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const dump = await dumpJson(attached(), { env });
    assert.deepEqual([deadlockedOn(dump), sitesOf(dump)], [DOORS, ['pass_through', 'pass_through']]);
    assert.deepEqual([dump.target.source, dump.warnings], ['remote', []]);
    assertRunning(target.pid);
    assertNothingLeft();
  });

  it('warns of the libraries that --sysroot lacks', async () => {
    const dump = await dumpJson([...attached(), '--sysroot', scratchFolder()]);
    assert.match(dump.warnings.join(), /libc\.so\.6.*--sysroot/);
  });

  it('takes no names from a program that is not the one that runs', async () => {
    const dump = await dumpJson([...attached(compile('deadlock.c')), '--sysroot', '/']);
    assert.match(dump.warnings.join(), /program does not match/);
    assert.doesNotMatch(JSON.stringify(dump), /shelves|move_item/);
  });

  it('says when nothing waits there', async () => {
    const args = ['dump', '--remote', join(scratchFolder(), 'socket'), '--program', compile('crowded_deadlock.c')];
    assertFault(await lockscope(args), /could not connect.*gdbserver/);
  });

  it('ends a command that never answers', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const args = ['--remote', '| sleep 1000', '--program', compile('crowded_deadlock.c'), '--gdb-timeout', '5'];
    assertFault(await lockscope(['dump', ...args], { env }), /did not answer/);
    assertNothingLeft();
  });

  it('ends the gdbserver of a gdb that is killed, so that the process runs on', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const gdb = gdbWith(
      `import os, sys\nsys.setprofile(lambda frame, *_: frame.f_code.co_name == 'threads' and os.kill(os.getpid(), 9))`,
    );
    assertFault(await lockscope(['dump', ...attached(), '--sysroot', '/', '--gdb', gdb], { env }), /killed by SIGKILL/);
    assertRunning(target.pid);
    assertNothingLeft();
  });

  it('asks for gdb-multiarch when the only gdb does not know the CPU', async () => {
    const folder = scratchFolder();
    symlinkSync('/usr/bin/gdb', join(folder, 'gdb'));
    const args = ['dump', '--remote', 'socket', '--program', compileFor(toolchain('aarch64'), 'deadlock.c')];
    assertFault(await lockscope(args, { env: { PATH: folder } }), /Install gdb-multiarch/);
  });

  it('points to --continue for a program that has not started', async () => {
    const dump = await dumpJson(['--remote', '| gdbserver - /bin/true', '--program', '/bin/true', '--sysroot', '/']);
    assert.match(dump.warnings.join(), /--continue/);
  });

  it('with --continue, dumps the program when it is interrupted', async () => {
    const { pid } = target;
    const { child, outcome } = startLockscope(['dump', ...attached(), '--sysroot', '/', '--continue', '-f', 'json']);
    await new Promise((told) => child.stderr.once('data', told));
    await until('it runs', () => /^State:\tS/m.test(readFileSync(`/proc/${pid}/status`, 'utf8')));
    process.kill(pid, 'SIGINT');
    assert.deepEqual(deadlockedOn(assertValidDump((await outcome).stdout)), DOORS);
    assertRunning(pid);
  });

  it('with --continue, lets the program run on when we are interrupted', async () => {
    const { child, outcome } = startLockscope(['dump', ...attached(), '--sysroot', '/', '--continue']);
    await new Promise((told) => child.stderr.once('data', told));
    await until('it runs', () => /^State:\tS/m.test(readFileSync(`/proc/${target.pid}/status`, 'utf8')));
    child.kill('SIGINT');
    assert.equal((await outcome).signal, 'SIGINT');
    assertRunning(target.pid);
  });
});
