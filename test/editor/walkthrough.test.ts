import assert from 'node:assert/strict';
import { compile, withStaged } from '../support/programs';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

const PAGES = {
  'Try a sample': 'Watch a program deadlock',
  'Debug your program': 'Debug as usual',
  'Read the locks and threads': 'See who waits for whom',
  'Share a dump': 'Keep the evidence',
};

describe('the walkthrough', () => {
  let bench: Workbench;
  useWorkbench((workbench) => (bench = workbench));

  /** VS Code lists an extension's walkthrough some time after it starts, and opens Welcome until then. */
  const openStep = (title: keyof typeof PAGES) =>
    eventually(async () => {
      await bench.command('workbench.action.openWalkthrough', 'lockscope.lockscope#start');
      const step = bench.page.locator('.getting-started-step', { hasText: title });
      await step.locator('.step-title').click({ timeout: 5000 });
      const page = bench.page.frameLocator('.gettingStartedContainer iframe.webview').frameLocator('#active-frame');
      await page.getByRole('heading', { name: PAGES[title] }).waitFor({ timeout: 15_000 });
      return step;
    });

  it('shows the page of each step', async () => {
    for (const title of Object.keys(PAGES)) await openStep(title as keyof typeof PAGES);
    await bench.screenshots('walkthrough');
  });

  it('opens a sample that deadlocks on F5', async () => {
    const screen = new Screen(bench);
    await (await openStep('Try a sample')).getByText('Open the Sample').click();
    await eventually(async () => assert.equal(await screen.cursor(), 'bank.c:1'));
    await bench.page.keyboard.press('F5');
    await screen.notifications
      .filter({ hasText: /deadlock/i })
      .getByRole('button', { name: /^Pause/ })
      .first()
      .click();
    await eventually(async () => assert.equal(await screen.cursor(), 'bank.c:19'));
    await eventually(async () => assert.match((await screen.notes()).join(), /deadlock/));
    await bench.screenshots('sample');
    await bench.reset();
  });

  it("comes with a page for the extension's users, which has no picture or link to break", async () => {
    await bench.command('extension.open', 'lockscope.lockscope');
    const page = bench.page.frameLocator('iframe.webview.ready:visible').frameLocator('#active-frame');
    await page.getByRole('heading', { name: 'First steps' }).waitFor();
    assert.equal(await page.locator('img, a[href]:not(#scroll-to-top)').count(), 0);
    assert.doesNotMatch(await page.locator('body').innerText(), /npm /);
    await bench.screenshots('extension-page');
    await bench.reset();
  });

  it('opens the views, and offers a running process to dump', () =>
    withStaged(compile('deadlock.c'), async ({ pid }) => {
      await bench.command('workbench.action.closePanel');
      await (await openStep('Read the locks and threads')).getByText('Show Locks and Threads').click();
      await new Screen(bench).locks.pane.waitFor();
      await (await openStep('Share a dump')).getByText('Dump a Running Process').click();
      await bench.page.locator('.quick-input-box input').fill(String(pid));
      await bench.page.locator('.quick-input-list .monaco-list-row:visible', { hasText: String(pid) }).waitFor();
    }));
});
