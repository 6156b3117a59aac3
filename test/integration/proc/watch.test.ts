import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CpuBudget } from '../../../src/inspect/cpu-budget';
import { Watcher, watchProcess, type Watch, type WatchOptions } from '../../../src/inspect/watch';
import { until } from '../../editor/harness/until';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { skip } from '../../support/skip';
import { withScene as withStall } from '../stalls/support';
import { findingsOf, statusOf, withScene } from './support';

/** More than the watcher takes between two analyses. */
const LOOKS = 12;

/** A watcher that looks when it is told to. Each call gives what it has said since the last. */
function watcherOf(pid: number, options: Partial<WatchOptions> = {}, Budget = CpuBudget): () => Promise<string[]> {
  const said: string[] = [];
  const onHang: WatchOptions['onHang'] = (_, findings) => said.push(...findings.map(({ kind }) => kind));
  const onStall: WatchOptions['onStall'] = (snapshot) => said.push(snapshot?.stalls[0].title ?? 'over');
  const watcher = new Watcher(
    pid,
    { onHang, onStall, onUnreadable: assert.fail, ...options },
    new AbortController().signal,
  );
  return async () => {
    for (let look = 0; look < LOOKS; look++) (await watcher.look(new Budget()))?.();
    return said.splice(0);
  };
}

/** What it says first. */
const firstWords = (looks: () => Promise<string[]>) =>
  until('the watcher to speak', async () => (await looks()).join('\n'));

describe('watching a process', () => {
  const watches: Watch[] = [];
  afterEach(() => watches.splice(0).forEach((each) => each.stop()));

  /** Gives the list that everything the watcher says is added to. */
  function watch(pid: number, options: Partial<WatchOptions> = {}): string[] {
    const said: string[] = [];
    const onHang: WatchOptions['onHang'] = (snapshot, findings) => said.push(...findingsOf({ ...snapshot, findings }));
    watches.push(watchProcess(pid, { onHang, onUnreadable: (reason) => said.push(reason), ...options }));
    return said;
  }

  it('notices a deadlock when it forms, after an exec too, and says so once', async () => {
    const [exec, go] = ['exec', 'go'].map((name) => join(scratchFolder(), name));
    const script = 'echo ready $$; until [ -e "$1" ]; do sleep 0.05; done; exec "$2" later "$3" >/dev/null';
    await withStaged(['/bin/sh', '-c', script, 'sh', exec, compile('unstopped.c'), go], async ({ pid }) => {
      const reported = new Set<string>();
      const looks = watcherOf(pid, { reported, onStall: undefined });
      assert.deepEqual(await looks(), []);
      writeFileSync(exec, '');
      await until('the exec', () => /^Name:\tunstopped/.test(statusOf(pid)));
      assert.deepEqual(await looks(), []);
      writeFileSync(go, '');
      assert.equal(await firstWords(looks), 'deadlock');
      assert.deepEqual([await looks(), await watcherOf(pid, { reported })()], [[], []]);
    });
  });

  it('notices that the owner of a lock has ended, though no wait has changed', async () => {
    const go = join(scratchFolder(), 'go');
    await withScene(['held', go], async ({ pid }) => {
      const looks = watcherOf(pid, { onStall: undefined });
      assert.deepEqual(await looks(), []);
      writeFileSync(go, '');
      assert.equal(await firstWords(looks), 'abandoned');
    });
  });

  it('tells of a stall once it has lasted, and when it is over', () =>
    withStall('threads.c', ['pipe'], async ({ pid }) => {
      const looks = watcherOf(pid);
      assert.match(
        await firstWords(looks),
        /^4 threads wait behind "root" \(\d+\), which holds ledger and is reading a pipe$/,
      );
      assert.deepEqual(await looks(), []);
      // The root reads this and ends with the lock held, which is a stall no longer.
      writeFileSync(`/proc/${pid}/fd/4`, 'x');
      const said: string[] = [];
      await until('the end of the stall', async () => said.push(...(await looks())) > 1);
      assert.deepEqual(said.sort(), ['abandoned', 'over']);
    }));

  it('names the root of a stall that reaches its two seconds during an analysis', () =>
    withStall('threads.c', ['pipe'], async ({ pid }) => {
      class SlowAnalysis extends CpuBudget {
        override async count(step, work) {
          const result = await super.count(step, work);
          if (step === 'analysis') await sleep(2100);
          return result;
        }
      }
      assert.match(await firstWords(watcherOf(pid, {}, SlowAnalysis)), /^4 threads wait behind "root" /);
    }));

  it("notices a deadlock among a parent's workers, unless that is left to their own watchers", () =>
    withStall('processes.c', ['files', 'flock'], async ({ pid, tids }) => {
      assert.deepEqual(await watcherOf(pid, { ownOnly: true })(), []);
      assert.equal(await firstWords(watcherOf(pid)), 'process-deadlock');
      assert.equal(await firstWords(watcherOf(tids.one, { ownOnly: true })), 'process-deadlock');
    }));

  it('calls it a hang that all threads are blocked only when asked to', () =>
    withScene(['blocked'], async ({ pid }) => {
      const [unasked, asked] = [watch(pid), watch(pid, { allBlockedSeconds: 1 })];
      await until('the notice', () => asked.length > 0);
      assert.deepEqual([unasked, asked], [[], ['all-blocked: unstopped']]);
    }));

  it('says nothing once it is stopped', () =>
    withScene(['deadlock'], async ({ pid }) => {
      const stopped = watch(pid);
      watches[0].stop();
      const witness = watch(pid);
      await until('the notice', () => witness.length > 0);
      assert.deepEqual([stopped, witness], [[], ['deadlock: left, right']]);
    }));

  it('ends without a word when the process does', () =>
    withScene(['blocked'], async ({ pid, stop }) => {
      const said = watch(pid);
      stop();
      await watches[0].ended;
      assert.deepEqual(said, []);
    }));

  it("gives up with the reason on another user's process", function () {
    if (process.geteuid() !== 0) skip(this, 'acting as another user takes root');
    return withScene(['deadlock'], async ({ pid }) => {
      process.seteuid(65534);
      try {
        const said = watch(pid);
        await until('the reason', () => said.length > 0);
        assert.match(said.join('\n'), /^No permission to inspect process \d+: it belongs to another user.*$/);
      } finally {
        process.seteuid(0);
      }
    });
  });
});
