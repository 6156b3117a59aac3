import { spawn, spawnSync } from 'node:child_process';
import { chmodSync, cpSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { lockscope } from '../../support/cli';
import { CLI, scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { skip } from '../../support/skip';
import {
  assertFault,
  assertRunning,
  gdbWith,
  inShell,
  isAlive,
  sharedDeadlock,
  statesOf,
  leakCheck,
  until,
} from './support';

const NOBODY = 'setpriv --reuid 65534 --regid 65534 --clear-groups';

describe('a process that cannot be inspected', () => {
  const target = sharedDeadlock();

  for (const command of ['dump', 'check']) {
    it(`${command} says that there is no such process`, async () => {
      const { pid } = spawnSync('true');
      assertFault(await lockscope([command, '--pid', pid]), new RegExp(`no process ${pid}`));
    });
  }

  it('a zombie has ended', () =>
    withStaged(['/bin/sh', '-c', 'sleep 0.2 & echo ready $!; exec sleep 100'], async ({ pid }) => {
      await until('it is a zombie', () => !isAlive(pid));
      assertFault(await lockscope(['dump', '--pid', pid]), /has ended/);
    }));

  it('names the debugger that is already attached', () =>
    withStaged(compile('crowded_deadlock.c'), async ({ pid }) => {
      const other = spawn('gdb', ['-nx', '-p', String(pid)]);
      try {
        await until('gdb has attached', () => [...statesOf(pid)].join() === 'traced');
        assertFault(
          await lockscope(['dump', '--pid', pid]),
          new RegExp(`traced by gdb \\(${other.pid}\\).*check --pid`),
        );
      } finally {
        other.kill('SIGKILL');
      }
    }));

  it('says so when it ends while gdb reads its symbols', () =>
    withStaged(compile('crowded_deadlock.c'), async ({ pid }) => {
      const gdb = gdbWith(`import os\ngdb.events.new_objfile.connect(lambda _: os.kill(${pid}, 9))`);
      const { env, assertNothingLeft } = leakCheck();
      assertFault(await lockscope(['dump', '--pid', pid, '--gdb', gdb], { env }), /has ended/);
      assertNothingLeft();
    }));

  it('does not read it with the symbols of a program that it has just left', () =>
    withStaged(['/bin/sh', '-c', 'trap "exec sleep 100" USR1; echo ready $$; read line'], async ({ pid }) => {
      const hasLeft = `b"sleep" in open("/proc/${pid}/comm", "rb").read()`;
      const gdb = gdbWith(`import os
def leave(_):
  if not ${hasLeft}: os.kill(${pid}, 10)
  while not ${hasLeft}: pass
gdb.events.new_objfile.connect(leave)`);
      assertFault(await lockscope(['dump', '--pid', pid, '--gdb', gdb]), /started another program/);
      assertRunning(pid);
    }));

  describe('for want of permission', () => {
    let dump: string;

    before(function () {
      if (process.getuid!() !== 0) skip(this, 'changing users and capabilities takes root');
      const folder = scratchFolder();
      cpSync(dirname(CLI), folder, { recursive: true });
      for (const path of [folder, dirname(folder)]) chmodSync(path, 0o755);
      dump = `${process.execPath} ${join(folder, 'cli.js')} dump --pid`;
    });

    it("recommends sudo for another user's process", async () => {
      assertFault(await inShell(`${NOBODY} ${dump} ${target.pid}`), /another user.*sudo/);
      assertRunning(target.pid);
    });

    it('names SYS_PTRACE when root lacks it, as in a container', async () => {
      const withoutPtrace = 'setpriv --bounding-set -sys_ptrace --inh-caps -sys_ptrace';
      assertFault(await inShell(`${withoutPtrace} ${dump} ${target.pid}`), /--cap-add=SYS_PTRACE/);
      assertRunning(target.pid);
    });

    // Not every kernel has Yama. Its setting is mounted into place, and the refusal comes from a differing group.
    it("names Yama's setting for one's own process", () =>
      withStaged(
        ['/bin/sh', '-c', `exec setpriv --reuid 65534 --keep-groups sh -c 'echo ready $$; read line'`],
        async ({ pid }) => {
          const yama =
            'mount -t tmpfs none /proc/sys/kernel && cd /proc/sys/kernel && mkdir yama && echo 1 > yama/ptrace_scope';
          assertFault(
            await inShell(`unshare -m sh -c '${yama} && ${NOBODY} ${dump} ${pid}'`),
            /ptrace_scope is 1.*sudo/,
          );
        },
      ));
  });
});
