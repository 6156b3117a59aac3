import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import type { Snapshot } from '../../../src/model/snapshot';
import { render } from '../../../src/report/render';
import { launchChromium } from '../../support/chromium';
import { scratchFolder } from '../../support/paths';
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
    assert.match(await page.innerText('p.suspicion'), /^3 threads wait .* a deadlock cannot be ruled out\.$/);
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

  it('follows a dark system theme', async () => {
    await open(twoThreadDeadlock());
    assert.equal(await styleOf('body', 'background-color'), 'rgb(255, 255, 255)');
    await page.emulateMedia({ colorScheme: 'dark' });
    assert.equal(await styleOf('body', 'background-color'), 'rgb(22, 25, 29)');
  });
});
