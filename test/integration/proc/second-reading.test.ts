import assert from 'node:assert/strict';
import { checkProcess } from '../../../src/inspect/check';
import { confirmFindings } from '../../../src/inspect/confirm';
import { ProcessReader } from '../../../src/inspect/process-reader';
import { analyseReadings } from '../../../src/inspect/follow';
import { ProcessScan } from '../../../src/linux/proc/scan';
import type { Task } from '../../../src/linux/proc/tasks';
import { until } from '../../editor/harness/until';
import { compile, withStaged } from '../../support/programs';
import { statusOf, untilAsleepInFutex, withScene } from './support';

const ROUNDS = Number(process.env.LOCKSCOPE_CHECK_ROUNDS ?? 100);

/** The kinds of finding after each reading. `between` runs between them, and `seen` hides threads from the first. */
async function readTwice(pid: number, { between = async () => {}, seen = (task: Task): boolean => !!task } = {}) {
  const reader = new ProcessReader(pid, {});
  const { tasks } = await reader.sampleThreads();
  const target = await reader.read({ tasks: tasks.filter(seen), complete: true }, new ProcessScan());
  const alone = { others: [], unread: [] };
  const first = analyseReadings({ target, ...alone });
  await between();
  const second = await confirmFindings(target, alone, first);
  return [first.findings, second].map((findings) => findings.map(({ kind }) => kind));
}

describe('the second reading', () => {
  it('confirms a deadlock whose threads have not run', () =>
    withScene(['deadlock'], async ({ pid }) => assert.deepEqual(await readTwice(pid), [['deadlock'], ['deadlock']])));

  it('drops a finding whose thread ran and went back to the very same wait', () =>
    withScene(['deadlock'], async ({ pid, tids }) => {
      const switches = () => /^voluntary_ctxt_switches.*/m.exec(statusOf(pid, tids.left))[0];
      const between = async () => {
        const before = switches();
        process.kill(pid, 'SIGUSR1');
        await until('the handler to have run', () => switches() !== before);
        await untilAsleepInFutex(pid, tids.left);
      };
      assert.deepEqual(await readTwice(pid, { between }), [['deadlock'], []]);
    }));

  it('does not call an owner gone that was born after the threads were listed', () =>
    withScene(['held'], async ({ pid, tids }) => {
      assert.deepEqual(await readTwice(pid, { seen: ({ tid }) => tid !== tids.owner }), [['abandoned'], []]);
    }));

  it('does not call all threads blocked when one was born after they were listed', () =>
    withScene(['blocked', 'with company'], async ({ pid }) => {
      await untilAsleepInFutex(pid, pid);
      assert.deepEqual(await readTwice(pid, { seen: ({ tid }) => tid === pid }), [['all-blocked'], []]);
    }));

  it(`lets no finding through in ${ROUNDS} checks of a program that contends heavily but correctly`, async function () {
    this.timeout(120_000 + ROUNDS * 2000);
    await withStaged(compile('turmoil.c', { flags: ['-O2'] }), async ({ pid }) => {
      const waits = new Set<string>();
      for (let round = 0; round < ROUNDS; round++) {
        const { findings, threads } = await checkProcess(pid);
        assert.deepEqual(findings, []);
        for (const { wait } of threads) waits.add(wait?.kind);
      }
      for (const kind of ['mutex', 'cond', 'join']) assert.ok(waits.has(kind), `no ${kind} wait was ever seen`);
    });
  });
});
