import assert from 'node:assert/strict';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('stepping through a program that takes locks', () => {
  let bench: Workbench, screen: Screen;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));

  const lockLabels = async () => (await screen.locks.rows()).map((row) => row.split(' | ')[0]);
  const showsLocks = (labels: string[]) =>
    eventually(async () => assert.deepEqual(await lockLabels(), ['No deadlock found', ...labels]));
  const hasRow = async (pattern: RegExp) => assert.match((await screen.locks.rows()).join('\n'), pattern);
  const showsRow = (pattern: RegExp) => eventually(() => hasRow(pattern));

  before(async () => {
    const { source, program, lineOf } = screen.build('test/programs/editor_steps.c');
    await screen.breakAt(source, lineOf('/* first stop */'));
    // Some virtual machines never fire a hardware watchpoint.
    await bench.debug({ program, setupCommands: ['set can-use-hw-watchpoints 0'] });
    await screen.debugButton('Continue').waitFor();
    await bench.command('lockscope.showViews');
  });

  it('lists held locks before free ones', async () => {
    await showsLocks(['Held', 'drawers[1]', 'Free', 'door', 'drawers[0]', 'window']);
  });

  it('keeps the usual hover for what is no lock', async () => {
    assert.equal(await screen.hoverOver('a->b[i].c + *p', 'c', screen.debugHover), '2222');
    assert.equal(await screen.hoverOver('a->b[i].c + *p', 'i', screen.debugHover), '1');
    assert.equal(await screen.hoverOver('+ *p', 'p', screen.debugHover), '1111');
  });

  it('shows the element of an array of locks when the mouse rests on the array', async () => {
    assert.match(await screen.hoverOver('(&drawers[i])', 'drawers'), /^drawers\[1\] \(mutex\): locked by/);
  });

  it('marks the lock that a step changed, until the next step', async () => {
    await screen.debugButton('Step Over').click();
    await showsRow(/^Held \| 2, 1 changed\ndoor \| locked by .* · was unlocked$/m);
    assert.deepEqual(await screen.locks.pane.locator('.highlight').allInnerTexts(), ['door']);
    await bench.screenshots('changed');
    await screen.debugButton('Step Over').click();
    await showsRow(/^Held \| 2\ndoor \| locked by [^·]*$/m);
  });

  it('filters both views by name', async () => {
    await screen.locks.press('Filter by Name');
    await screen.answer('Filter by Name', 'WIND');
    await showsLocks(['Free', 'window']);
    await eventually(async () => {
      assert.deepEqual(await screen.threads.rows(), ['No thread matches the filter']);
      assert.match(await screen.locks.note(), /filter: WIND/);
    });
    await bench.screenshots('filter');
    await screen.locks.press('Clear Filter');
    await showsLocks(['Held', 'door', 'drawers[1]', 'Free', 'drawers[0]', 'window']);
  });

  it('filters by state', async () => {
    await screen.locks.press('Filter by State');
    await screen.pick('Held locks');
    await bench.page.keyboard.press('Enter');
    await showsLocks(['Held', 'door', 'drawers[1]']);
    await screen.locks.press('Clear Filter');
  });

  it('refuses to watch what is no lock, and says why', async () => {
    await bench.makeRoomForNotifications();
    await bench.command('lockscope.watchLock', 'table');
    await screen.notifications.filter({ hasText: /table.*lock/ }).waitFor();
    await bench.command('notifications.clearAll');
  });

  it('watches a lock that discovery missed, until told to stop', async () => {
    await screen.locks.press('Watch Lock');
    await screen.answer('Watch Lock', '*(pthread_mutex_t *)hidden');
    await showsRow(/^Watched\n\*\(pthread_mutex_t \*\)hidden \| locked by/m);
    await bench.screenshots('watch');
    const isGone = async () => assert.ok(!(await lockLabels()).includes('Watched'));
    await screen.locks.click('*(pthread_mutex_t', isGone, 'Stop Watching');
  });

  it('says why a capture failed, and recovers at the next one', async () => {
    const inGdb = (python: string) =>
      bench.run(async ({ debug }, expression) => {
        await debug.activeDebugSession!.customRequest('evaluate', { expression, context: 'repl' });
      }, `>python import lockscope.agent.threads as module; ${python}`);
    await inGdb("sound = module.threads; module.threads = lambda request: gdb.parse_and_eval('nonesuch')");
    await bench.command('lockscope.refresh');
    const message = screen.locks.pane.getByText(/could not be read.*No symbol "nonesuch"/);
    try {
      await message.waitFor();
      await bench.command('notifications.clearAll');
      await bench.screenshots('failure');
    } finally {
      await inGdb('module.threads = sound');
    }
    await bench.command('lockscope.refresh');
    await message.waitFor({ state: 'hidden' });
  });

  it('says so when a click on a row has been lost to a redraw', async () => {
    await bench.makeRoomForNotifications();
    await bench.command('lockscope.breakOnChange');
    await screen.notifications.filter({ hasText: 'Click again' }).waitFor();
    await bench.command('notifications.clearAll');
  });

  it('breaks when a chosen lock changes', async () => {
    const isMarked = () => hasRow(/^drawers\[1\] \| .* · breaks on change$/m);
    await screen.locks.click('drawers[1]', isMarked, 'Break When This Lock Changes');
    await bench.screenshots('break-on-change');
    await screen.debugButton('Continue').click();
    await showsRow(/^drawers\[1\] \| unlocked · was locked by/m);
    await showsRow(/^window \| locked by/m);
  });
});
