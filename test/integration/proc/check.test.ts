import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { checkProcess } from '../../../src/inspect/check';
import { eventually, until } from '../../editor/harness/until';
import { scratchFolder } from '../../support/paths';
import { compile, stage, withStaged } from '../../support/programs';
import { skip } from '../../support/skip';
import { compileFor, toolchain } from '../../support/toolchains';
import { check, findingsOf, statusOf, untilAsleepInFutex, withScene } from './support';

const DEADLOCK = ['deadlock: left, right'];

describe('checking a process through /proc', () => {
  for (const flags of [
    ['-O0', '-g'],
    ['-O2', '-s'],
    ['-O2', '-static'],
    ['-O2', '-no-pie'],
  ]) {
    it(`finds a deadlock, its owners and the thread behind it in a program built with ${flags.join(' ')}`, () =>
      withStaged(compile('deadlock.c', { flags }), async ({ pid, tids, addresses }) => {
        const snapshot = await check(pid);
        assert.deepEqual(findingsOf(snapshot), DEADLOCK);
        assert.deepEqual(snapshot.findings[0].behind, [tids.counter]);
        const lock = snapshot.locks.find(({ address }) => address === addresses['shelves[0].lock']);
        assert.equal(lock.owner, tids.left);
        assert.deepEqual(lock.waiters.toSorted(), [tids.right, tids.counter].sort());
        if (flags.includes('-s')) assert.equal(lock.name, null);
        else assert.match(lock.name, /shelves/);
        const { libcVersion, ...target } = snapshot.target;
        assert.deepEqual(target, { pid, program: 'deadlock', arch: 'x86_64', libc: 'glibc', source: 'proc' });
        assert.equal(`glibc ${libcVersion}\n`, String(execFileSync('getconf', ['GNU_LIBC_VERSION'])));
      }));
  }

  for (const name of ['glibc-2.31', 'glibc-newest']) {
    it(`finds a deadlock on ${name}`, () =>
      withStaged(compileFor(toolchain(name), 'deadlock.c'), async ({ pid }) => {
        assert.deepEqual(findingsOf(await check(pid)), DEADLOCK);
      }));
  }

  for (const name of ['musl', 'musl-static']) {
    it(`shows the waits on ${name}, whose mutexes record no owner`, () =>
      withStaged(compileFor(toolchain(name), 'deadlock.c'), async ({ pid, tids, addresses }) => {
        const { target, threads } = await check(pid);
        assert.equal(target.libc, 'musl');
        const { wait } = threads.find(({ tid }) => tid === tids.left);
        assert.deepEqual(wait, { kind: 'mutex', lock: addresses['shelves[1].lock'], timed: false });
      }));
  }

  it('never makes a thread run or stop', () =>
    withScene(['deadlock'], async ({ pid, tids }) => {
      const switches = () => [tids.left, tids.right].map((tid) => statusOf(pid, tid).match(/.*ctxt_switches.*/g));
      const before = switches();
      await check(pid);
      assert.deepEqual(switches(), before);
    }));

  it("takes a thread's id for its process, and keeps an odd name as it is", () =>
    withScene(['deadlock', 'a\\n"\tb) <b>'], async ({ pid, tids }) => {
      const snapshot = await check(tids.right);
      assert.equal(snapshot.target.pid, pid);
      assert.deepEqual(findingsOf(snapshot), ['deadlock: a\\n"\tb) <b>, right']);
    }));

  it('calls a wait through syscall() a futex, however much its bytes look like a mutex', () =>
    withScene(['imitation'], async ({ pid, tids, addresses }) => {
      const { threads, findings } = await check(pid);
      const { wait, frames } = threads.find(({ tid }) => tid === tids.imitator);
      assert.deepEqual(wait, { kind: 'futex', lock: addresses.first, timed: false });
      assert.deepEqual([frames[0].function, frames[0].module], ['syscall', 'libc.so.6']);
      assert.deepEqual(findings, []);
    }));

  it("follows a cycle through a FILE's lock", () =>
    withScene(['file'], async ({ pid }) => {
      await untilAsleepInFutex(pid, pid);
      assert.deepEqual(findingsOf(await check(pid)), ['deadlock: printer, unstopped']);
    }));

  it('knows from its caller that a wait on overwritten bytes is for a mutex', () =>
    withScene(['overwritten'], async ({ pid }) => {
      assert.deepEqual(findingsOf(await check(pid)), ['invalid-lock: waiter']);
    }));

  it('finds an abandoned lock while other threads come and go', () =>
    withScene(['abandoned'], async ({ pid }) => {
      for (let round = 0; round < 20; round++) assert.deepEqual(findingsOf(await check(pid)), ['abandoned: waiter']);
    }));

  it('covers every thread of a process whose main thread has exited', () =>
    withScene(['headless'], async ({ pid }) => {
      await until('the main thread to exit', () => /^State:\tZ/m.test(statusOf(pid)));
      const snapshot = await check(pid);
      assert.deepEqual(
        snapshot.threads.map(({ name }) => name),
        ['left', 'right'],
      );
      assert.deepEqual(snapshot.locks.map(({ name }) => name).sort(), ['first', 'second']);
      assert.deepEqual(findingsOf(snapshot), DEADLOCK);
    }));

  it('names the locks of a program that was replaced while it runs', async () => {
    const program = join(scratchFolder(), 'a "näme"');
    copyFileSync(compile('unstopped.c'), program);
    await withStaged([program, 'deadlock'], async ({ pid }) => {
      rmSync(program);
      copyFileSync(compile('deadlock.c'), program);
      const { target, locks } = await check(pid);
      assert.equal(target.program, 'a "näme"');
      assert.deepEqual(locks.map(({ name }) => name).sort(), ['first', 'second']);
    });
  });

  it('maps the ids of a PID namespace', async function () {
    if (spawnSync('unshare', ['-pf', 'true']).status !== 0) skip(this, 'a PID namespace takes root');
    const command = ['/usr/bin/unshare', '-pf', '--mount-proc', compile('deadlock.c')];
    await withStaged(command, async ({ child, tids }) => {
      const [pid] = readdirSync('/proc').filter((id) => parentOf(id) === child.pid);
      const snapshot = await check(Number(pid));
      assert.deepEqual(findingsOf(snapshot), DEADLOCK);
      assert.equal(snapshot.threads.find(({ name }) => name === 'left').innerTid, tids.left);
    });
  });

  it('finds the deadlock of a stopped process, and leaves it stopped', () =>
    withScene(['deadlock'], async ({ pid, tids }) => {
      process.kill(pid, 'SIGSTOP');
      const isStopped = () => Object.values(tids).every((tid) => /^State:\tT/m.test(statusOf(pid, tid)));
      await until('the stop', isStopped);
      const snapshot = await eventually(() => check(pid).then((got) => (assert.ok(got.findings.length), got)));
      assert.deepEqual(findingsOf(snapshot), DEADLOCK);
      assert.match(snapshot.warnings.join(), /stopped/);
      assert.ok(isStopped());
    }));

  it('suspects a hang when all threads are blocked, but not when they are stopped', () =>
    withScene(['blocked'], async ({ pid }) => {
      await untilAsleepInFutex(pid, pid);
      assert.deepEqual(findingsOf(await check(pid)), ['all-blocked: unstopped']);
      process.kill(pid, 'SIGSTOP');
      await until('the stop', () => /^State:\tT/m.test(statusOf(pid)));
      assert.deepEqual(findingsOf(await check(pid)), []);
    }));

  it('says that there is no such process', async () => {
    const child = spawn('true');
    await once(child, 'exit');
    await assert.rejects(checkProcess(child.pid), { name: 'LockscopeError', message: /^There is no process \d+\./ });
  });

  it('says that a process has ended when only its zombie is left', async () => {
    const parent = await stage(['/bin/sh', '-c', 'sleep 0.2 & echo ready $!; exec sleep 600']);
    try {
      await until('the zombie', () => /^State:\tZ/m.test(statusOf(parent.pid)));
      await assert.rejects(checkProcess(parent.pid), { name: 'LockscopeError', message: /has ended/ });
    } finally {
      parent.stop();
    }
  });

  it('stops when it is cancelled', () =>
    withScene(['deadlock'], ({ pid }) => assert.rejects(checkProcess(pid, { signal: AbortSignal.abort() }), /abort/)));
});

function parentOf(id: string): number | undefined {
  try {
    return Number(/^PPid:\t(\d+)/m.exec(readFileSync(`/proc/${id}/status`, 'utf8'))[1]);
  } catch {
    return undefined;
  }
}
