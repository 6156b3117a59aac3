import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { verdictOf } from '../../../src/model/labels';
import { renderText } from '../../../src/report/text/dump';
import { until } from '../../editor/harness/until';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { check, statusOf } from '../proc/support';
import { outline, withScene } from './support';

const dump = (pid: number) => dumpJson(['--pid', pid, '--gdb', bareGdb()]);

const HOLDERS: Record<string, { doing: RegExp; cause?: string; call?: object }> = {
  socket: { doing: /is reading a socket$/, call: { name: 'read', descriptor: 3 } },
  pipe: { doing: /is reading a pipe$/ },
  full: { doing: /is writing to a full pipe$/ },
  sleep: { doing: /is sleeping$/, call: { name: 'clock_nanosleep', timed: true } },
  cond: { doing: /waits for a signal on answered$/ },
  leak: { doing: /is idle like 3 other threads$/, cause: 'skipped-unlock' },
};

describe('a hang that is no cycle of locks', () => {
  for (const [scene, { doing, cause, call }] of Object.entries(HOLDERS)) {
    it(`leads with the holder that ${doing.source.slice(0, -1)}, in check and in dump`, () =>
      withScene('threads.c', [scene], async (staged) => {
        for (const snapshot of [await check(staged.pid), await dump(staged.pid)]) {
          assert.deepEqual(outline(snapshot, staged), ['held-lock: root < client']);
          const [stall] = snapshot.stalls;
          assert.match(stall.title, /^4 threads wait behind "root" \(\d+\), which holds ledger and /);
          assert.match(stall.title, doing);
          assert.equal(stall.cause?.code, cause);
          assert.equal(stall.unmoved, true);
          const { blockedIn } = snapshot.threads.find(({ tid }) => tid === staged.tids.root);
          assert.deepEqual({ ...blockedIn, ...call }, { ...blockedIn });
          assert.deepEqual(
            snapshot.threads.filter(({ idle }) => idle).map(({ name }) => name),
            ['pool', 'pool', 'pool'],
          );
          assert.match(
            renderText(snapshot),
            /^4 threads wait behind.*"root".*Waiting behind it.*Other threads.*Idle threads/s,
          );
        }
      }));

    it(`is no stall when nobody waits for the lock of a thread that ${doing.source.slice(0, -1)}`, () =>
      withScene('threads.c', [scene, 'alone'], async (staged) => {
        const snapshot = await check(staged.pid);
        assert.deepEqual([outline(snapshot, staged), verdictOf(snapshot).level], [[], 'clear']);
      }));
  }

  it('says that the holder runs, and not that it stood still', () =>
    withScene('threads.c', ['spin'], async ({ pid }) => {
      const [checked, dumped] = [(await check(pid)).stalls[0], (await dump(pid)).stalls[0]];
      assert.match(checked.title, /holds ledger and is running$/);
      assert.match(dumped.title, /holds ledger and is running in spin_holding$/);
      assert.deepEqual([checked.unmoved, dumped.unmoved], [undefined, undefined]);
    }));

  it('says that the holder is stopped', () =>
    withScene('threads.c', ['socket'], async ({ pid, tids }) => {
      process.kill(pid, 'SIGSTOP');
      await until('the stop', () => Object.values(tids).every((tid) => /^State:\tT/m.test(statusOf(pid, tid))));
      for (const { stalls, target } of [await check(pid), await dump(pid)]) {
        assert.match(stalls[0].title, /holds ledger and is stopped by a signal$/);
        assert.equal(target.stopped, true);
      }
    }));

  it('knows from a core which call the holder sleeps in, but not on what', () =>
    withScene('threads.c', ['socket'], async (staged) => {
      const core = join(scratchFolder(), 'core');
      execFileSync('gdb', ['-nx', '-batch', '-p', String(staged.pid), '-ex', `gcore ${core}`], { stdio: 'ignore' });
      const snapshot = await dumpJson(['--core', core, '--gdb', bareGdb()]);
      assert.deepEqual(
        snapshot.stalls.map(({ threads }) => threads),
        [[staged.tids.root]],
      );
      assert.deepEqual(snapshot.threads.find(({ tid }) => tid === staged.tids.root).blockedIn, {
        name: 'read',
        descriptor: 3,
      });
    }));

  it('is no stall when idle workers take turns to listen', () =>
    withScene('threads.c', ['turns'], async (staged) => {
      for (const snapshot of [await check(staged.pid), await dump(staged.pid)])
        assert.deepEqual(outline(snapshot, staged), []);
    }));

  it('gives no all-clear, and no finding, behind readers that are not known', () =>
    withScene('threads.c', ['readers'], async (staged) => {
      assert.deepEqual(outline(await dump(staged.pid), staged), ['unknown-holder: writer']);
      const { status, stdout } = await lockscope(['check', '--pid', staged.pid, '--fail-on-hang']);
      assert.match(stdout, /^Deadlock not ruled out: "writer" \(\d+\) waits for table, whose holder is unknown\n/);
      assert.equal(status, 0);
    }));

  it('is a stall to join during exit, and none to join in the normal course', async () => {
    await withScene('threads.c', ['exit'], async (staged) => {
      const snapshot = await dump(staged.pid);
      assert.deepEqual(outline(snapshot, staged), ['join: pool < main', 'all-blocked']);
      assert.match(renderText(snapshot), /^main \(\d+\) waits during exit to join "pool".*called through exit\n/s);
    });
    await withScene('threads.c', ['join'], async (staged) => {
      const snapshot = await dump(staged.pid);
      assert.deepEqual(outline(snapshot, staged), ['all-blocked']);
      assert.equal(snapshot.findings[0].cause.code, 'join-unwoken');
    });
  });

  it('names a pool whose threads all wait for futures, but not one with a thread to spare', async () => {
    await withScene('futures.cc', ['starved'], async (staged) => {
      const snapshot = await dump(staged.pid);
      assert.deepEqual(outline(snapshot, staged), ['starved-pool: job0 job1', 'all-blocked']);
      assert.equal(snapshot.stalls[0].title, 'Both threads that run serve wait for futures in render_page');
      assert.deepEqual(snapshot.threads.map(({ runs }) => runs).sort(), ['main', 'render_page', 'render_page']);
    });
    await withScene('futures.cc', ['spare'], async (staged) =>
      assert.deepEqual(outline(await dump(staged.pid), staged), []),
    );
  });
});
