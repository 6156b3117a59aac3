import { compile, withStaged } from '../support/programs';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

const PAGES = {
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
