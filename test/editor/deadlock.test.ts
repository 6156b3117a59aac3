import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assertValidDump } from '../support/schema';
import { debugTheExample } from './harness/example';
import { Screen, withoutIds } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('the bank example, debugged with the packaged extension', () => {
  let bench: Workbench, screen: Screen;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));
  const WAITING_LINE = 'pthread_mutex_lock(&to->lock)';

  it('has views that say what to do before there is a session', async () => {
    await bench.command('lockscope.showViews');
    await screen.locks.pane.getByText('Debug a C or C++ program and pause it').waitFor();
    await screen.threads.pane.getByRole('button', { name: 'Dump a Running Process' }).waitFor();
    await bench.screenshots('welcome');
  });

  it('shows the deadlock in both views after F5 with no launch.json, and a pause', async () => {
    await debugTheExample(screen);
    await eventually(async () => {
      assert.deepEqual(withoutIds(await screen.locks.rows()), [
        'Deadlock: 2 threads wait for each other | 1 more stuck behind',
        'accounts[1].lock | locked by "pay 1 to 0", 1 waiter',
        'accounts[0].lock | locked by "pay 0 to 1", 1 waiter',
      ]);
      assert.deepEqual(withoutIds(await screen.threads.rows()), [
        '"pay 0 to 1" | bank.c:19 · blocked by "pay 1 to 0" · waits for accounts[1].lock · holds accounts[0].lock',
        '"pay 1 to 0" | bank.c:19 · blocked by "pay 0 to 1" · waits for accounts[0].lock · holds accounts[1].lock',
        'main | bank.c:45 · waits to join "pay 0 to 1"',
      ]);
    });
    await bench.screenshots('deadlock');
  });

  it('opens a lock into its owner, waiters and fields', async () => {
    await bench.command('workbench.action.toggleMaximizedPanel');
    try {
      await screen.locks.expand('accounts[0].lock');
      await eventually(async () => {
        const rows = withoutIds(await screen.locks.rows()).join('\n');
        assert.match(rows, /^holder "pay 0 to 1" .*\nwaiter "pay 1 to 0" .*\nkind \| mutex\ntype \| normal$/m);
      });
      await bench.screenshots('lock-details');
      await screen.locks.expand('accounts[0].lock', false);
    } finally {
      await bench.command('workbench.action.toggleMaximizedPanel');
    }
  });

  it("opens a thread's own line on a click", async () => {
    for (const [thread, place] of [
      ['main', 'bank.c:45'],
      ['"pay 0 to 1"', 'bank.c:19'],
    ]) {
      await screen.threads.click(thread, async () => assert.equal(await screen.cursor(), place));
    }
  });

  it('notes on the line what its threads wait for, and names the finding in the status bar', async () => {
    const note = 'deadlock: 2 threads wait for each other';
    await eventually(async () => {
      assert.ok((await screen.notes()).includes(note));
      assert.equal((await screen.status.innerText()).trim(), 'Deadlock');
    });
  });

  it('shows state, owner and waiters when the mouse rests on a lock, with links to their lines', async () => {
    const [text] = withoutIds([await screen.hoverOver(WAITING_LINE, 'lock)')]);
    assert.match(text, /accounts\[1\]\.lock \(mutex\): locked by "pay 1 to 0", 1 waiter/);
    assert.match(text, /Holder: "pay 1 to 0" at bank\.c:19, blocked by "pay 0 to 1"/);
    assert.match(text, /Waiter: "pay 0 to 1" at bank\.c:19/);
    await bench.screenshots('hover', () => screen.hoverOver(WAITING_LINE, 'lock)'));

    await bench.command('lockscope.goToSource', { place: { path: join(bench.folder, 'bank.c'), line: 17 } });
    await eventually(async () => assert.equal(await screen.cursor(), 'bank.c:17'));
    await screen.hoverOver(WAITING_LINE, 'lock)');
    await screen.hover.getByRole('link', { name: 'bank.c:19' }).first().click();
    await eventually(async () => assert.equal(await screen.cursor(), 'bank.c:19'));
  });

  it('lists the deadlock in Problems, with the other thread as a related location', async () => {
    await eventually(async () => {
      const [file, problem, related] = withoutIds(await screen.problems());
      assert.match(file, /^bank\.c/);
      assert.match(problem, /^Deadlock: .*Lockscope.*deadlock.*Ln 19, Col 3/s);
      assert.match(related, /Ln 19, Col 3.*"pay 1 to 0" waits for accounts\[0\]\.lock/s);
    });
    await bench.screenshots('problems');
  });

  it('brings the views back on a click in the status bar', async () => {
    await screen.status.click();
    await screen.locks.row('Deadlock').waitFor();
  });

  it('clears the source, Problems and the status bar on resume, and marks the views stale', async () => {
    await screen.debugButton('Continue').click();
    await eventually(async () => assert.match(await screen.locks.note(), /^stale: the program is running/i));
    await screen.locks.row('Deadlock').waitFor();
    await screen.status.waitFor({ state: 'hidden' });
    await eventually(async () => assert.deepEqual(await screen.notes(), []));
    await bench.screenshots('stale');
    await eventually(async () => assert.deepEqual(await screen.problems(), []));
  });

  it('dumps the running program from the debug toolbar, and lets it run on', async () => {
    await screen.debugButton('Dump Threads and Locks').click();
    assert.match(await screen.textDump(), /deadlock.*"pay 0 to 1".*accounts\[1\]\.lock/is);
    await screen.debugButton('Pause').waitFor();
    await bench.screenshots('text-dump');
  });

  it('follows a link in the text dump to the source', async () => {
    await eventually(async () => {
      const { x, y } = await screen.pointAt('bank.c:45', 'bank.c');
      await bench.page.keyboard.down('Control');
      await bench.page.mouse.click(x, y).finally(() => bench.page.keyboard.up('Control'));
      await eventually(async () => assert.equal(await screen.cursor(), 'bank.c:45'), 5);
    });
  });

  it('dumps from a button of the views too', async () => {
    await bench.command('lockscope.showViews');
    await screen.threads.press('Dump Threads and Locks');
    assert.match(await screen.textDump(), /deadlock/i);
  });

  it("copies the dump from its editor's button", async () => {
    await bench.page.locator('.editor-actions .action-label[aria-label^="Copy Dump"]').click();
    const text = await screen.textDump();
    await eventually(async () => assert.equal(await bench.run((api) => api.env.clipboard.readText()), text));
  });

  const FORMATS: Record<string, (text: string) => void> = {
    Text: (text) => assert.match(text, /^deadlock/i),
    JSON: (text) => assertValidDump(JSON.parse(text)),
    DOT: (text) => assert.match(text, /^digraph/),
    HTML: (text) => assert.match(text, /^<!doctype html>.*<svg/is),
  };
  for (const [format, check] of Object.entries(FORMATS)) {
    it(`saves the dump as ${format}`, async () => {
      const path = join(bench.folder, `saved ${format}`);
      await bench.page.locator('.editor-actions .action-label[aria-label^="Save Dump As"]').click();
      await screen.pick(format);
      await bench.page.locator('.quick-input-widget').getByRole('button', { name: 'OK' }).waitFor();
      await screen.answer('Save Dump As', path);
      const text = await eventually(() => readFileSync(path, 'utf8'));
      check(text);
      assert.ok(text.includes('pay 0 to 1'));
    });
  }

  it('opens each of the files that it has saved', async () => {
    const open = (format: string) => bench.command('lockscope.openDump', join(bench.folder, `saved ${format}`));
    const activeText = () => bench.run(({ window }) => window.activeTextEditor?.document.getText());
    await open('DOT');
    await eventually(async () => assert.match((await activeText()) ?? '', /^digraph/));
    await open('Text');
    assert.match(await screen.textDump(), /^deadlock/i);
    await open('HTML');
    const page = bench.page.frameLocator('iframe.webview').frameLocator('#active-frame');
    await page
      .getByRole('heading', { name: /^Deadlock/ })
      .first()
      .waitFor();
    await bench.screenshots('opened-page');
    await open('JSON');
    await eventually(async () => assert.equal(await screen.locks.note(), 'saved JSON'));
    await bench.command('lockscope.closeDump');
  });

  it('empties the views when the session ends', async () => {
    await screen.debugButton('Stop').click();
    await screen.locks.pane.getByText('Debug a C or C++ program and pause it').waitFor();
  });
});
