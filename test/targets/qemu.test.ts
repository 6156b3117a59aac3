import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { dumpJson, startLockscope } from '../support/cli';
import { scratchFolder } from '../support/paths';
import { assertValidDump } from '../support/schema';
import { TOOLCHAINS, compileFor, stageOn, toolchain } from '../support/toolchains';
import { settled } from '../support/named';
import { dumpNamed } from './scenes';

const MAIN_WAITS = {
  join: ['join', 'holder'],
  mutex: ['mutex', 'mutex'],
  cond: ['cond', 'cond'],
  rwlock: ['rwlock-read', 'rwlock'],
};

for (const target of TOOLCHAINS.filter(({ emulator }) => emulator)) {
  describe(`on ${target.name}, the thread that qemu-user interrupts`, () => {
    for (const [what, wait] of Object.entries(MAIN_WAITS)) {
      it(`shows its ${what} wait`, async () => {
        const staged = await stageOn(target, 'targets/main_waits.c', { args: [what] });
        try {
          const named = await dumpNamed(staged);
          assert.deepEqual([named.waitOf('main'), named.findings()], [wait, []]);
        } finally {
          staged.stop();
        }
      });
    }
  });
}

describe('threads that run on while qemu-user is stopped', () => {
  const dumps = Number(process.env.LOCKSCOPE_DUMPS ?? 5);
  it('give no finding when they contend correctly', async function () {
    this.timeout(60_000 + dumps * 30_000);
    const staged = await stageOn(toolchain('aarch64'), 'targets/busy.c');
    try {
      for (let round = 0; round < dumps; round++) {
        const { threads, findings } = await dumpJson(staged.dumpArgs);
        assert.deepEqual([threads.length, findings], [7, []]);
      }
    } finally {
      staged.stop();
    }
  });
});

describe("qemu-user's own stub", () => {
  it('gives a dump with --continue once qemu is interrupted, and the program runs on', async () => {
    const target = toolchain('aarch64');
    const { command, sysroot } = target.emulator!;
    const [program, socket] = [compileFor(target, 'deadlock.c'), join(scratchFolder(), 'gdb.socket')];
    const qemu = spawn(command, ['-g', socket, '-L', sysroot, program], { stdio: ['ignore', 'pipe', 'inherit'] });
    try {
      while (!existsSync(socket)) await sleep(10);
      const remote = ['--remote', socket, '--program', program, '--sysroot', sysroot];
      const { outcome } = startLockscope(['dump', ...remote, '--continue', '--format', 'json']);
      let said = '';
      const hung = new Promise((resolve) =>
        qemu.stdout.on('data', (text) => /^ready/m.test((said += text)) && resolve(0)),
      );
      await Promise.race([hung, outcome]);
      qemu.kill('SIGINT');

      const { status, stdout, stderr } = await outcome;
      assert.equal(status, 0, stderr);
      const kinds = assertValidDump(stdout).findings.map(({ kind }) => kind);
      assert.deepEqual(kinds, ['deadlock']);
      await Promise.race([settled(qemu.pid!), once(qemu, 'exit')]);
      assert.deepEqual([qemu.exitCode, qemu.signalCode], [null, null]);
    } finally {
      qemu.kill('SIGKILL');
    }
  });
});
