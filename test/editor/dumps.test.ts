import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dumpJson, shellScript } from '../support/cli';
import { scratchFolder } from '../support/paths';
import { stage, type Staged } from '../support/programs';
import { Sketch, frameAt } from '../support/snapshots';
import { Screen } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually, until } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('dumps with no debug session', () => {
  let bench: Workbench, screen: Screen, hung: Staged, lineOf: (text: string) => number;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));

  before(async () => {
    const built = screen.build('test/programs/deadlock.c');
    lineOf = built.lineOf;
    hung = await stage(built.program);
  });
  after(() => hung.stop());
  afterEach(async () => {
    await bench.command('lockscope.closeDump');
    await bench.reset();
  });

  function save(name: string, text: string): string {
    writeFileSync(join(bench.folder, name), text);
    return join(bench.folder, name);
  }

  it('dumps a process that is picked from a list, and leaves it untraced', async () => {
    const done = bench.command('lockscope.dumpProcess');
    await bench.page.locator('.quick-input-box input:visible').fill(`${hung.pid},`);
    // Other tests run the same program at the same time.
    await screen.pick(`${hung.pid}, 4 threads`);
    await done;
    assert.match(await screen.textDump(), /deadlock.*"left".*shelves\[1\]\.lock/is);
    await screen.locks.row('Deadlock').waitFor();
    assert.match(readFileSync(`/proc/${hung.pid}/status`, 'utf8'), /^TracerPid:\s+0$/m);
    await bench.screenshots('process');
  });

  it('dumps a core file', async () => {
    const prefix = join(bench.folder, 'core');
    execFileSync('gcore', ['-o', prefix, String(hung.pid)], { stdio: 'ignore' });
    const done = bench.command('lockscope.dumpCore');
    await screen.answer('Dump a Core File', `${prefix}.${hung.pid}`);
    await screen.pick('Use the program that the core file names');
    await done;
    assert.match(await screen.textDump(), /deadlock.*core file/is);
    await screen.locks.row('Deadlock').waitFor();
  });

  it('says in one sentence that a file is no core', async () => {
    await bench.command('lockscope.dumpCore', save('notes.txt', 'no core'));
    assert.match(await screen.notifications.first().innerText(), /notes\.txt.*core/s);
  });

  it('shows progress while gdb works, and ends that gdb on Cancel', async () => {
    const pidFile = join(scratchFolder(), 'pid');
    const gdb = shellScript('gdb', `echo $$ > ${pidFile}\nexec gdb -ex 'python import time; time.sleep(100)' "$@"`);
    await bench.configure('lockscope.gdbPath', gdb);
    try {
      const done = bench.command('lockscope.dumpProcess', hung.pid);
      const pid = await until('gdb to start', () => readFileSync(pidFile, 'utf8').trim());
      const progress = screen.notifications.filter({ hasText: `Dumping process ${hung.pid}` });
      await progress.getByRole('button', { name: 'Cancel' }).click();
      await done;
      assert.equal(existsSync(`/proc/${pid}`), false);
      await eventually(async () => assert.deepEqual(await screen.notifications.allInnerTexts(), []));
    } finally {
      await bench.configure('lockscope.gdbPath');
    }
  });

  it('opens a dump that was saved on another machine, and finds its source in the workspace', async () => {
    const text = JSON.stringify(await dumpJson(['--pid', hung.pid]));
    const done = bench.command('lockscope.openDump');
    await screen.answer('Open a Saved Dump', save('hang.json', text.replaceAll(bench.folder, '/ci/build')));
    await done;
    const line = lineOf('pthread_mutex_lock(&shelves[0].lock)');
    await screen.threads.click('"counter"', async () => assert.equal(await screen.cursor(), `deadlock.c:${line}`));
    await eventually(async () => assert.ok((await screen.notes()).includes('blocked by "left"')));
    assert.equal(await screen.locks.note(), 'hang.json');
    await bench.screenshots('saved-dump');

    await screen.locks.press('Close Dump');
    await screen.locks.pane.getByText('Debug a C or C++ program').waitFor();
    await eventually(async () => assert.deepEqual(await screen.notes(), []));
  });

  it('says what is wrong with a saved dump that is cut short', async () => {
    await bench.command('lockscope.openDump', save('short.json', '{"formatVersion": 1, "thr'));
    assert.match(await screen.notifications.first().innerText(), /short\.json/);
  });

  it('reaches the last of 10,000 threads and of 20,000 locks through short lists', async () => {
    const sketch = new Sketch();
    for (let i = 1; i <= 10_000; i++) sketch.thread(`worker ${i}`, [frameAt('work', i)]);
    for (let i = 1; i <= 20_000; i++) sketch.mutex(`slots[${i}]`);
    await bench.command('lockscope.openDump', save('large.json', JSON.stringify(sketch.snapshot())));
    await eventually(async () => assert.deepEqual(await screen.locks.rows(), ['No deadlock found', 'Free | 20000']));

    for (const last of ['9900 more', '9901 to 10000', '"worker 10000"']) {
      await eventually(async () => {
        await screen.threads.focus();
        await bench.page.keyboard.press('End');
        await screen.threads.row(last).waitFor({ timeout: 1000 });
      });
      assert.ok(Number(await screen.threads.row(last).getAttribute('aria-setsize')) <= 101);
      await bench.page.keyboard.press('ArrowRight');
    }
    await screen.locks.press('Filter by Name');
    await screen.answer('Filter by Name', 'slots[20000]');
    await screen.locks.row('slots[20000]').waitFor();
    await bench.command('lockscope.clearFilter');
  });
});
