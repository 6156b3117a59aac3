import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FrameLocator } from 'playwright-core';
import type { Snapshot } from '../../src/model/snapshot';
import { renderJson } from '../../src/report/json';
import { ROOT } from '../support/paths';
import { AWKWARD_NAMES, chain, crowd, ring, twoThreadDeadlock } from '../support/snapshots';
import { debugTheExample } from './harness/example';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('the thread and lock panel', () => {
  let bench: Workbench;
  let screen: Screen;
  let panel: FrameLocator;
  let path: string;

  useWorkbench(async (workbench) => {
    screen = new Screen((bench = workbench));
    panel = bench.page.frameLocator('iframe.webview').frameLocator('#active-frame');
    copyFileSync(join(ROOT, 'examples/bank.c'), (path = join(bench.folder, 'bank.c')));
  });
  beforeEach(async () => {
    await bench.reset();
    await bench.command('lockscope.closeDump');
  });
  after(() => bench.command('lockscope.closeDump'));

  const node = (text: string) => panel.locator('.node', { has: panel.locator('.title', { hasText: text }) });
  const titles = () => panel.locator('.node .title').allTextContents();
  const boxOf = async (text: string) => (await node(text).locator('.box').first().boundingBox())!;
  const expect = <T>(probe: () => Promise<T>, value: T) =>
    eventually(async () => assert.deepEqual(await probe(), value));

  async function show(snapshot: Snapshot, firstNode: string): Promise<void> {
    const file = join(bench.folder, 'saved.json');
    writeFileSync(file, renderJson(snapshot));
    await bench.command('lockscope.openDump', file);
    await bench.command('workbench.action.closePanel');
    await bench.command('lockscope.showGraph');
    await node(firstNode).waitFor();
  }

  async function isInView(text: string): Promise<boolean> {
    const [inner, outer] = [await boxOf(text), (await panel.locator('#frame').boundingBox())!];
    const inside = (at: 'x' | 'y', size: 'width' | 'height') =>
      inner[at] >= outer[at] && inner[at] + inner[size] <= outer[at] + outer[size];
    return inside('x', 'width') && inside('y', 'height');
  }

  it('says what to do before there is a snapshot', async () => {
    await bench.command('lockscope.showGraph');
    await panel.locator('#notice', { hasText: /pause/i }).waitFor();
  });

  it('draws the deadlock of a paused program, and is marked stale while that runs', async () => {
    await debugTheExample(screen);
    await bench.command('lockscope.showGraph');
    const inCycle = async () => (await panel.locator('.node.cycle.lock .title').allTextContents()).sort();
    await expect(inCycle, ['accounts[0].lock', 'accounts[1].lock']);
    await panel.locator('#stale').waitFor({ state: 'hidden' });
    await bench.screenshots('panel-live');
    await screen.debugButton('Continue').click();
    await panel.locator('#stale').waitFor();
    await bench.screenshots('panel-stale');
    await screen.debugButton('Pause').click();
    await panel.locator('#stale').waitFor({ state: 'hidden' });
  });

  it('opens the source beside itself on a click, and on Enter after Tab', async () => {
    await show(twoThreadDeadlock({ path }), 'pay 0 to 1');
    await panel.locator('#fit').focus();
    for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'Enter']) await bench.page.keyboard.press(key);
    await expect(() => screen.cursor(), 'bank.c:20');
    await expect(() => isInView('"bank"'), true);
    await node('"bank"').click();
    await expect(() => screen.cursor(), 'bank.c:45');
  });

  it('pans and zooms by mouse and by keys, and a drag opens nothing', async () => {
    await show(twoThreadDeadlock({ path }), 'pay 0 to 1');
    const { mouse, keyboard } = bench.page;
    const start = await boxOf('"bank"');
    const movement = async () => {
      const { x, y, width } = await boxOf('"bank"');
      return { x: Math.round(x - start.x), y: Math.round(y - start.y), zoom: (width / start.width).toFixed(1) };
    };
    await mouse.move(start.x + 30, start.y + 30);
    await mouse.down();
    await mouse.move(start.x + 130, start.y + 80, { steps: 5 });
    await mouse.up();
    await expect(movement, { x: 100, y: 50, zoom: '1.0' });
    await mouse.wheel(0, 50);
    await expect(movement, { x: 100, y: 0, zoom: '1.0' });
    await keyboard.press('ArrowRight');
    await expect(movement, { x: 40, y: 0, zoom: '1.0' });
    await keyboard.press('-');
    await expect(async () => (await movement()).zoom, '0.8');
    await keyboard.down('Control');
    await mouse.wheel(0, -100);
    await keyboard.up('Control');
    await expect(async () => (await movement()).zoom, '1.0');
    await keyboard.press('0');
    await expect(movement, { x: 0, y: 0, zoom: '1.0' });
    assert.equal(await screen.cursor(), undefined);
  });

  it('folds 1,000 equal waiters, hides the unrelated until asked, and remembers that behind another tab', async () => {
    await show(crowd(1000, path), 'flusher');
    assert.deepEqual(await titles(), [
      '"flusher" (4100)',
      'journal.lock',
      '"evictor" (4101)',
      'cache.lock',
      '1000 threads',
    ]);
    assert.equal(await panel.locator('#omissions').innerText(), '2001 unrelated threads are hidden.');
    await panel.getByLabel('Show all threads').check();
    await node('pool.work').waitFor();
    await bench.screenshots('panel-crowd');
    await bench.open(path);
    await bench.page.locator('iframe.webview').waitFor({ state: 'detached' });
    await bench.command('lockscope.showGraph');
    await node('pool.work').waitFor();
  });

  it('draws a ring of 1,000 threads whole, and brings a focused node of a long chain into view', async () => {
    await show(ring(1000), '995 more threads in the cycle');
    assert.ok((await isInView('"diner 0"')) && (await isInView('995 more')));
    await bench.screenshots('panel-ring');
    await show(chain(1000), '"link 0"');
    assert.deepEqual([await isInView('"link 0"'), await isInView('"link 79"')], [true, false]);
    await panel.locator('.node').last().press('Shift+Tab');
    await expect(() => isInView('"link 79"'), true);
  });

  it('shows an awkward thread name as exactly that text, and lets no added script run', async () => {
    await show(twoThreadDeadlock({ names: AWKWARD_NAMES, path }), '"bank"');
    const drawn = await titles();
    AWKWARD_NAMES.forEach((name, i) => assert.ok(drawn.includes(`"${name}" (${4101 + i})`), name));
    const blocked = await panel.locator('body').evaluate(
      (body) =>
        new Promise((resolve) => {
          document.addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
          body.append(Object.assign(document.createElement('script'), { textContent: 'document.title = "ran"' }));
          if (document.title === 'ran') resolve('nothing');
        }),
    );
    assert.equal(blocked, 'script-src-elem');
  });

  it('takes its colours from the light, dark and high-contrast themes', async () => {
    await show(twoThreadDeadlock({ path }), 'pay 0 to 1');
    const fillOf = (part: string) =>
      node('"bank"')
        .locator(part)
        .evaluate((element) => getComputedStyle(element).fill);
    const inks = { contrast: 'rgb(255, 255, 255)', dark: 'rgb(204, 204, 204)', light: 'rgb(59, 59, 59)' };
    for (const theme of ['contrast', 'dark', 'light'] as const) {
      await bench.theme(theme);
      await expect(() => fillOf('.title'), inks[theme]);
      if (theme === 'contrast') assert.equal(await fillOf('.box'), 'rgb(0, 0, 0)');
      const folder = process.env.LOCKSCOPE_SCREENSHOTS;
      if (folder) await bench.page.screenshot({ path: join(folder, `panel-${theme}.png`) });
    }
  });
});
