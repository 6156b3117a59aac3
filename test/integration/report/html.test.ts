import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import type { Snapshot } from '../../../src/model/snapshot';
import { render } from '../../../src/report/render';
import { launchChromium } from '../../support/chromium';
import { scratchFolder } from '../../support/paths';
import { recordedRun, stalled, threeReaders } from '../../support/picture-snapshots';
import { AWKWARD_NAMES, crowd, everyWait, twoThreadDeadlock } from '../../support/snapshots';

describe('the HTML page in Chromium', () => {
  let browser: Browser;
  let page: Page;
  let complaints: string[];
  let requests: string[];

  before(async () => {
    browser = await launchChromium();
    page = await browser.newPage();
    page.on('console', (message) => complaints.push(message.text()));
    page.on('request', (request) => requests.push(request.url()));
  });
  after(() => browser?.close());

  async function open(snapshot: Snapshot, tamper = (html: string) => html): Promise<void> {
    const path = join(scratchFolder(), 'dump.html');
    writeFileSync(path, tamper(await render(snapshot, 'html')));
    [complaints, requests] = [[], []];
    await page.goto(pathToFileURL(path).href);
  }

  const titles = () => page.locator('.node:visible .title').allTextContents();
  const styleOf = (selector: string, name: string) =>
    page
      .locator(selector)
      .first()
      .evaluate((element, name) => getComputedStyle(element).getPropertyValue(name), name);

  it('shows the verdict, the graph and the text dump, and loads nothing but itself', async () => {
    const snapshot = twoThreadDeadlock();
    await open(snapshot);
    assert.equal(await page.textContent('h1'), 'Deadlock: 2 threads wait for each other');
    assert.equal((await titles()).length, 5);
    assert.equal(await page.textContent('pre'), await render(snapshot, 'text'));
    assert.deepEqual([requests, complaints], [[page.url()], []]);
  });

  it('qualifies a clear verdict when locks do not record their holders', async () => {
    await open(everyWait());
    assert.match(await page.innerText('h1.stall'), /^Deadlock not ruled out: /);
  });

  it('marks a cycle by weight and a second outline, as well as by colour', async () => {
    await open(twoThreadDeadlock());
    const weights = ['.edge.cycle .line', '.edge:not(.cycle) .line'].map((line) => styleOf(line, 'stroke-width'));
    assert.deepEqual(await Promise.all(weights), ['3px', '1.2px']);
    assert.equal(await page.locator('.node .inner').count(), 4);
  });

  it('shows an awkward thread name as exactly that text', async () => {
    await open(twoThreadDeadlock({ names: AWKWARD_NAMES }));
    const [drawn, text] = [await titles(), await page.innerText('pre')];
    for (const label of AWKWARD_NAMES.map((name, i) => `"${name}" (${4101 + i})`)) {
      assert.ok(drawn.includes(label) && text.includes(label), label);
    }
    assert.equal(await page.locator('b').count(), 0);
  });

  it('would run no script and load no image even if one got in', async () => {
    const added = `<script>document.title = 'ran'</script><img src="picture.png"></body>`;
    await open(twoThreadDeadlock(), (html) => html.replace('</body>', added));
    assert.equal(await page.title(), 'bank: Deadlock');
    for (const blocked of [/script/, /image/]) {
      assert.ok(complaints.some((text) => blocked.test(text) && text.includes('Content Security Policy')));
    }
  });

  it('keeps unrelated threads behind a disclosure', async () => {
    await open(crowd(1000));
    assert.equal((await titles()).length, 5);
    await page.click('summary');
    assert.ok((await titles()).includes('pool.work'));
  });

  it('keeps all text inside its node, wide characters and long names included', async () => {
    for (const snapshot of [everyWait(), twoThreadDeadlock({ names: ['数据库写入线程', 'W'.repeat(200)] })]) {
      await open(snapshot);
      const overflowing = await page.$$eval('.node', (nodes) =>
        nodes
          .flatMap((node) => [...node.querySelectorAll('text')])
          .filter((text) => text.getBBox().width > text.parentElement!.querySelector('rect')!.width.baseVal.value)
          .map((text) => text.textContent),
      );
      assert.deepEqual(overflowing, []);
    }
  });

  it("leads with a stall, in a warning's colour, and marks its root", async () => {
    await open(stalled(200));
    assert.equal(await page.textContent('h1'), '200 threads wait behind "flusher"');
    assert.equal(await styleOf('h1', 'color'), 'rgb(138, 97, 0)');
    assert.deepEqual(await page.locator('.node:visible:has(.mark) .title').allTextContents(), ['"flusher" (4300)']);
  });

  it('ends each arrow of the stacks at its row, on a wide and on a narrow page', async () => {
    await open(threeReaders());
    for (const width of [420, 1280]) {
      await page.setViewportSize({ width, height: 720 });
      const pointedAt = await page.$$eval('.stacks .arrow :is(circle, .head)', (ends) =>
        ends.map((end) => {
          end.scrollIntoView({ block: 'center' });
          const { left, top, height } = end.getBoundingClientRect();
          const row = document.elementFromPoint(left - 6, top + height / 2)!.closest('.row')!;
          const box = row.getBoundingClientRect();
          return `${row.querySelector('.verb')!.textContent} ${Math.round(box.top + box.height / 2 - top - height / 2) + 0}`;
        }),
      );
      assert.deepEqual(pointedAt, ['waits to write 0', 'holds 0', 'waits to write 0', 'holds 0']);
    }
    assert.deepEqual(complaints, []);
  });

  it('shows a recorded run with both lines of each step, and contention as ranked bars', async () => {
    await open(recordedRun({ names: AWKWARD_NAMES }));
    const [a, b] = AWKWARD_NAMES;
    assert.match(await page.innerText('h1'), /^1 lock-order inversion/);
    assert.deepEqual(await page.locator('.steps tbody tr').first().locator('code').allTextContents(), [
      a,
      'pay at bank.c:17',
      b,
      'pay at bank.c:19',
    ]);
    const bars = await page.$$eval('.contention rect', (all) => all.map((bar) => bar.getBoundingClientRect().width));
    assert.deepEqual(bars.map((width) => (width / bars[0]).toFixed(2)).slice(0, 2), ['1.00', '0.25']);
    assert.deepEqual([await page.locator('.stacks, b').count(), complaints], [0, []]);
  });

  it('gives no all-clear for a recording that is incomplete', async () => {
    const { recording, ...rest } = recordedRun();
    const gaps = [{ code: 'table-full', message: 'The table of locks filled up.' }];
    await open({ ...rest, inversions: [], recording: { ...recording!, status: 'incomplete', gaps } });
    assert.equal(await page.getAttribute('h1', 'class'), 'stall');
    assert.equal(await page.innerText('h2 ~ p.suspicion'), gaps[0].message);
  });

  it('follows a dark system theme', async () => {
    await open(twoThreadDeadlock());
    assert.equal(await styleOf('body', 'background-color'), 'rgb(255, 255, 255)');
    await page.emulateMedia({ colorScheme: 'dark' });
    assert.equal(await styleOf('body', 'background-color'), 'rgb(22, 25, 29)');
  });
});
