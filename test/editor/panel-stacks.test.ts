import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FrameLocator } from 'playwright-core';
import type { Snapshot } from '../../src/model/snapshot';
import { renderJson } from '../../src/report/json';
import { ROOT } from '../support/paths';
import { recordedRun, stalled } from '../support/picture-snapshots';
import { AWKWARD_NAMES, twoThreadDeadlock } from '../support/snapshots';
import { clickSlowly, panelOf, showClinicStacks, stacksRow } from './harness/panel';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe("the panel's stacks and lock order", () => {
  let bench: Workbench;
  let screen: Screen;
  let panel: FrameLocator;
  let path: string;

  useWorkbench(async (workbench) => {
    screen = new Screen((bench = workbench));
    panel = panelOf(screen);
    copyFileSync(join(ROOT, 'examples/bank.c'), (path = join(bench.folder, 'bank.c')));
  });
  beforeEach(async () => {
    await bench.reset();
    await bench.command('lockscope.closeDump');
  });
  after(() => bench.command('lockscope.closeDump'));

  const row = (kind: string, text: string | RegExp) => stacksRow(screen, kind, text);
  const expect = <T>(probe: () => Promise<T>, value: T) =>
    eventually(async () => assert.deepEqual(await probe(), value));

  async function show(snapshot: Snapshot, command = 'lockscope.showStacks'): Promise<void> {
    const file = join(bench.folder, 'saved.json');
    writeFileSync(file, renderJson(snapshot));
    await bench.command('lockscope.openDump', file);
    await bench.command('workbench.action.closePanel');
    await bench.command(command);
  }

  it('draws each lock of a paused C++ program on its frame, and a click selects that thread and frame', async () => {
    const { lineOf } = await showClinicStacks(screen);
    const holders = () =>
      panel
        .locator('.frame:has(+ .hold)')
        .evaluateAll((rows) =>
          rows.map(
            (frame) =>
              `${frame.querySelector('.name')!.textContent} ${frame.nextElementSibling!.querySelector('.aside')!.textContent}`,
          ),
        );
    await expect(holders, [
      `Ward::transfer since clinic.cc:${lineOf('from(mutex_)')}`,
      `Clinic::census since clinic.cc:${lineOf('reading(')}`,
    ]);
    assert.deepEqual([await panel.locator('.arrow.cycle').count(), await panel.locator('.arrow').count()], [3, 4]);
    await bench.screenshots('stacks-live');
    const focusedFrame = bench.page.locator('.debug-call-stack .monaco-list-row.selected .stack-frame .label');
    await bench.command('workbench.debug.action.focusCallStackView');
    await clickSlowly(row('frame', 'Clinic::census'));
    await expect(() => screen.cursor(), `clinic.cc:${lineOf('sum += ward')}`);
    await eventually(async () => assert.match(await focusedFrame.innerText(), /Clinic::census/));
    await bench.screenshots('stacks-clicked');
    await clickSlowly(row('frame', 'Pool::work'));
    await eventually(async () => assert.match(await focusedFrame.innerText(), /Pool::work/));
    await expect(() => screen.cursor(), `clinic.cc:${lineOf('auto task = pop()')}`);
    await row('library', 'lock_guard').click();
    await clickSlowly(row('unfolded', 'std::mutex::lock'));
    await eventually(async () => assert.match(await focusedFrame.innerText(), /std::mutex::lock/));
    await eventually(async () => assert.match((await screen.cursor()) ?? '', /^std_mutex\.h:/));

    await panel.getByRole('tab', { name: 'Wait-For Graph' }).click();
    await clickSlowly(panel.locator('.node.cycle.thread').first());
    await eventually(async () => assert.match(await focusedFrame.innerText(), /Ward::transfer/));
    await expect(() => screen.cursor(), `clinic.cc:${lineOf('to(other.mutex_)')}`);
    await bench.screenshots('stacks-graph');
  });

  it('works by keyboard among 2,001 threads: rows, cards, arrows, folds and tabs', async () => {
    await show(stalled(1000, path));
    await row('heading', 'flusher').waitFor();
    await panel.getByRole('tab', { name: 'Parallel Stacks' }).focus();
    const after = async (keys: string[], pattern: RegExp) => {
      for (const key of keys) await bench.page.keyboard.press(key);
      await eventually(async () => assert.match((await panel.locator(':focus').textContent())!, pattern));
    };
    await after(['Tab'], /^"flusher"/);
    await after(['PageDown', 'ArrowDown'], /^wait for journal_lock/);
    assert.equal(await panel.locator('.arrow.lit').count(), 1);
    await bench.screenshots('stacks-stall');
    await after(['ArrowRight'], /^holds journal_lock/);
    await after(['ArrowLeft'], /^wait for journal_lock/);
    await after(['ArrowLeft'], /^1001 threads/);
    await after(['PageUp', 'Enter', 'ArrowDown', 'ArrowDown'], /^"request 1"/);
    await after(['End'], /2001 threads$/);
    await after(['Shift+Tab', 'ArrowRight'], /^Wait-For Graph$/);
    await panel.locator('.node.root .mark').waitFor();
    await after(['ArrowLeft', 'Tab', 'Home', 'PageDown', 'ArrowDown'], /^"request 0"/);
    await bench.page.keyboard.press('Enter');
    await expect(() => screen.cursor(), 'bank.c:28');
  });

  it('shows awkward names as exactly that text, and keeps its cards and arrows in high contrast', async () => {
    await show(twoThreadDeadlock({ names: AWKWARD_NAMES, path }));
    await row('heading', '"bank"').waitFor();
    const names = await panel.locator('.heading .name').allTextContents();
    AWKWARD_NAMES.forEach((name, i) => assert.ok(names.includes(`"${name}" (${4101 + i})`), name));
    await bench.theme('contrast');
    const colours = () =>
      panel
        .locator('.card.behind')
        .evaluate((card) => [
          getComputedStyle(card, '::after').borderTopColor,
          getComputedStyle(card.firstElementChild!).backgroundColor,
          getComputedStyle(document.querySelector('.arrow:not(.cycle)')!).stroke,
        ]);
    await expect(colours, ['rgb(111, 195, 223)', 'rgb(0, 0, 0)', 'rgb(255, 255, 255)']);
    const folder = process.env.LOCKSCOPE_SCREENSHOTS;
    if (folder) await bench.page.screenshot({ path: join(folder, 'stacks-contrast.png') });
    await bench.theme('light');
  });

  it("draws a recorded run's lock order, and leads to both lines of a step", async () => {
    await show(recordedRun({ path }), 'lockscope.showLockOrder');
    const node = (text: string) => panel.locator('.node', { has: panel.locator('.title', { hasText: text }) });
    await node('"audit"').click();
    await expect(() => screen.cursor(), 'bank.c:28');
    await node('accounts').click();
    await expect(() => screen.cursor(), 'bank.c:17');
    await panel.getByLabel('Show all locks').check();
    await node('log').waitFor();
    await bench.screenshots('order');
  });
});
