import assert from 'node:assert/strict';
import { join } from 'node:path';
import { lineOf, sourcePath, type Adapter } from '../integration/adapter/client';
import { runsFree } from '../integration/adapter/expectations';
import { CDT, gdbDap, LLDB_DAP } from '../integration/adapter/others';
import { compile, withStaged } from '../support/programs';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually, until } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('debuggers in VS Code', () => {
  let bench: Workbench;
  let screen: Screen;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));
  afterEach(() => bench.reset());

  const rowsOf = async (view: string) =>
    (await bench.page.locator(`${view} .monaco-list-row`).allInnerTexts()).map((row) => row.replace(/\s+/g, ' '));
  const shows = (view: string, pattern: RegExp) =>
    eventually(async () => assert.match((await rowsOf(view)).join('\n'), pattern));
  const focusedFrame = () =>
    bench.run(({ debug: { activeStackItem: item } }) => item && 'frameId' in item && [item.threadId, item.frameId]);
  const showsDeadlock = () => screen.locks.row('shelves[1].lock').waitFor();

  async function stopInPush(adapter?: Adapter): Promise<void> {
    await bench.command('workbench.view.debug');
    await screen.breakAt(sourcePath('debuggee.c'), lineOf('debuggee.c', '/* held */'));
    await bench.debug({ ...adapter, program: compile('debuggee.c') });
    await until(
      'the breakpoint',
      async () => (await screen.cursor()) === `debuggee.c:${lineOf('debuggee.c', '/* held */')}`,
    );
  }

  describe('the bundled one', () => {
    it("shows a lock's line in Variables, with its fields below it", async () => {
      await stopInPush();
      await shows('.debug-variables', /local = unlocked/);
      await bench.page
        .locator('.debug-variables .monaco-list-row', { hasText: /local\s*=/ })
        .locator('.monaco-tl-twistie')
        .click();
      await shows('.debug-variables', /type = normal/);
      await bench.screenshots('variables');
    });

    it('attaches to a picked process, lands on a deadlocked line, follows a click, and lets go', () =>
      withStaged(compile('deadlock.c'), async ({ pid }) => {
        const started = bench.debug({ request: 'attach' });
        await bench.page.locator('.quick-input-widget:visible input[placeholder^="Pick a process"]').fill(`${pid},`);
        await bench.screenshots('process-picker');
        await screen.pick(`${pid}, 4 threads`);
        await started;
        await showsDeadlock();
        await eventually(async () =>
          assert.equal(await screen.cursor(), `deadlock.c:${lineOf('deadlock.c', '1 - from')}`),
        );
        assert.deepEqual(await bench.page.locator('.tabs-container .tab .label-name').allInnerTexts(), ['deadlock.c']);
        await screen.threads.click('"counter"', async () => assert.equal((await focusedFrame())?.[0], 4));
        await bench.screenshots('attached');
        await screen.debugButton('Disconnect').click();
        await runsFree(pid);
      }));

    it('starts nothing when the process picker is closed', async () => {
      const refused = assert.rejects(bench.debug({ request: 'attach' }), /did not start/);
      await bench.page.locator('.quick-input-widget:visible input[placeholder^="Pick a process"]').press('Escape');
      await refused;
      assert.equal(await bench.page.locator('.monaco-dialog-box').count(), 0);
    });
  });

  const OTHERS = {
    'cdt-gdb-adapter': () => CDT,
    "gdb's own adapter": () => gdbDap('16', '-ix', join(__dirname, 'other-debuggers/one_at_a_time.py')),
    'lldb-dap': () => LLDB_DAP,
  };
  for (const [name, adapter] of Object.entries(OTHERS)) {
    describe(name, () => {
      it('has its deadlock noticed, dumped while it runs, and shown on a pause, with nothing else disturbed', async () => {
        await bench.debug({ ...adapter(), program: compile('deadlock.c') });
        await screen.notifications.filter({ hasText: /deadlock/i }).waitFor();
        await bench.command('notifications.clearAll');
        await bench.command('lockscope.dump');
        assert.match(await screen.textDump(), /shelves\[1\]\.lock/);
        await screen.debugButton('Pause').click();
        await showsDeadlock();
        const frame = await until('a focused frame', focusedFrame);
        await bench.command('lockscope.refresh');
        await bench.screenshots(`debugger-${adapter().type}-${name.slice(0, 3)}`);
        assert.deepEqual(await focusedFrame(), frame);
        assert.deepEqual(
          await screen.notifications.filter({ has: bench.page.locator('.codicon-error') }).allInnerTexts(),
          [],
        );
        await bench.command('workbench.debug.action.focusRepl');
        await shows('.repl', /\S/);
        assert.doesNotMatch((await rowsOf('.repl')).join('\n'), /lockscope:|__import__|memory read|isvoid/);
      });

      it('shows a lock at the first stop', async () => {
        await stopInPush(adapter());
        assert.match(await screen.hoverOver('pthread_mutex_lock(&q->lock)', 'lock)'), /locked by/);
        // gdb's own adapter has the arguments first, and only they start open. The printers are loaded by now.
        if (name.startsWith('gdb')) await bench.page.locator('.debug-variables .scope', { hasText: 'Locals' }).click();
        if (adapter() !== LLDB_DAP) await shows('.debug-variables', /local = unlocked/);
      });
    });
  }

  it('follows a debug type that the setting names, and keeps two sessions apart', async () => {
    const program = () =>
      bench.run(({ extensions }) => extensions.getExtension('lockscope.lockscope')!.exports.snapshot?.target.program);
    await bench.configure('lockscope.debugTypes', ['vendor-gdb']);
    await stopInPush({ ...CDT, type: 'vendor-gdb' });
    await bench.command('lockscope.showViews');
    await until('the first snapshot', async () => (await program()) === 'debuggee');
    await withStaged(compile('deadlock.c'), async ({ pid }) => {
      await bench.debug({ request: 'attach', name: 'second', processId: pid, internalConsoleOptions: 'neverOpen' });
      await bench.page.locator('.debug-call-stack .monaco-list-row', { hasText: 'second' }).first().click();
      await until('the second snapshot', async () => (await program()) === 'deadlock');
      await bench.run(({ debug }) => debug.stopDebugging(debug.activeDebugSession));
      await until('the first snapshot again', async () => (await program()) === 'debuggee');
    });
    await bench.configure('lockscope.debugTypes');
  });
});
