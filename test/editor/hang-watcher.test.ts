import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/paths';
import { compile } from '../support/programs';
import { useWorkbench } from './harness/shared';
import { until } from './harness/until';
import type { Workbench } from './harness/workbench';

/** A link in a notification's markup, within the 15 bytes of a thread's name. */
const LINK = '[a](command:x)';

describe('the hang watcher', () => {
  let bench: Workbench;
  useWorkbench((workbench) => (bench = workbench));
  afterEach(async () => {
    await bench.reset();
    await bench.configure('lockscope.onDeadlock');
  });

  const notices = () => bench.page.locator('.notifications-toasts .notification-list-item', { hasText: 'Deadlock' });
  const toolbarButton = (icon: string) => bench.page.locator(`.debug-toolbar .codicon-debug-${icon}`);
  const cycleInView = () => bench.page.locator('.part.panel .monaco-list-row', { hasText: 'Deadlock' }).first();

  /** Starts a program, and gives the function that makes it deadlock. */
  async function debugProgram(threadName = 'left'): Promise<() => void> {
    const go = join(scratchFolder(), 'go');
    await bench.command('workbench.action.closePanel');
    await bench.debug({ program: compile('unstopped.c'), args: ['later', go, threadName] });
    await toolbarButton('pause').waitFor();
    return () => writeFileSync(go, '');
  }

  it('tells of a deadlock in plain text, with a button that pauses and shows the cycle', async () => {
    const deadlock = await debugProgram(LINK);
    deadlock();
    await notices().waitFor();
    const text = await notices().locator('.notification-list-item-message').innerText();
    assert.equal(text.replaceAll('\u2060', ''), `Deadlock in unstopped: "${LINK}", "right" cannot go on.`);
    assert.equal(await notices().locator('.notification-list-item-message a').count(), 0);
    assert.ok(await toolbarButton('pause').isVisible(), 'the program still runs');
    await bench.screenshots('hang-notice');

    await notices().getByRole('button', { name: 'Pause and Show Cycle' }).click();
    await toolbarButton('continue').waitFor();
    await cycleInView().waitFor();
    await bench.screenshots('hang-shown');
  });

  it('pauses at once when its setting changes from off to pause', async () => {
    await bench.configure('lockscope.onDeadlock', 'off');
    (await debugProgram())();
    await bench.configure('lockscope.onDeadlock', 'pause');
    await toolbarButton('continue').waitFor();
    await cycleInView().waitFor();
    await until('the reason for the pause', async () => /It was paused/.test(await notices().innerText()));
  });
});
