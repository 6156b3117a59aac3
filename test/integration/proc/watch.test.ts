import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { watchProcess, type Watch, type WatchOptions } from '../../../src/inspect/watch';
import { until } from '../../editor/harness/until';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { skip } from '../../support/skip';
import { findingsOf, withScene } from './support';

/** Long enough for several looks. */
const A_WHILE_MS = 2000;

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
      const said = watch(pid, { reported });
      for (const file of [exec, go]) {
        await sleep(A_WHILE_MS / 2);
        assert.deepEqual(said, []);
        writeFileSync(file, '');
      }
      await until('the notice', () => said.length > 0);
      const saidByTheNextWatch = watch(pid, { reported });
      await sleep(A_WHILE_MS);
      assert.deepEqual([said, saidByTheNextWatch], [['deadlock: left, right'], []]);
    });
  });

  it('notices that the owner of a lock has ended, though no wait has changed', async () => {
    const go = join(scratchFolder(), 'go');
    await withScene(['held', go], async ({ pid }) => {
      const said = watch(pid);
      await sleep(A_WHILE_MS);
      assert.deepEqual(said, []);
      writeFileSync(go, '');
      await until('the notice', () => said.length > 0);
      assert.deepEqual(said, ['abandoned: waiter']);
    });
  });

  it('calls it a hang that all threads are blocked only when asked to', () =>
    withScene(['blocked'], async ({ pid }) => {
      const [unasked, asked] = [watch(pid), watch(pid, { allBlockedSeconds: 1 })];
      await until('the notice', () => asked.length > 0);
      assert.deepEqual([unasked, asked], [[], ['all-blocked: unstopped']]);
    }));

  it('says nothing once it is stopped, or when the process ends', () =>
    withScene(['deadlock'], async ({ pid, stop, child }) => {
      const stopped = watch(pid);
      watches[0].stop();
      const witness = watch(pid);
      await until('the notice', () => witness.length > 0);
      stop();
      await once(child, 'exit');
      await sleep(A_WHILE_MS);
      assert.deepEqual([stopped, witness], [[], ['deadlock: left, right']]);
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
