import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/paths';
import { Screen, withoutIds } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('a hang with no cycle of mutexes', () => {
  let bench: Workbench, screen: Screen, stalls: ReturnType<Screen['build']>;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));
  before(() => (stalls = screen.build('test/programs/editor_stalls.cc')));
  afterEach(() => bench.reset());

  it('shows in the status bar while it lasts, and a click there pauses on its root', async () => {
    const fifo = join(scratchFolder(), 'fifo');
    execFileSync('mkfifo', [fifo]);
    await bench.debug({ program: stalls.program, args: ['read', fifo] });
    const stall = screen.status.filter({ hasText: 'Stall' });
    await stall.click();
    const place = `editor_stalls.cc:${stalls.lineOf('if (read(')}`;
    await eventually(async () => {
      assert.match((await screen.locks.rows())[0], /behind flush .*journal.* is reading/);
      assert.match(withoutIds(await screen.threads.rows())[0], new RegExp(`^flush \\| ${place} · blocks \\d+ thread`));
      assert.match((await screen.notes()).join('\n'), /^blocks \d+ threads?: is reading/m);
      assert.equal(await screen.cursor(), place);
    });
    await bench.screenshots('stall');

    await screen.debugButton('Continue').click();
    await eventually(async () => assert.match(await screen.locks.note(), /running/i));
    await stall.waitFor();
    writeFileSync(fifo, 'x');
    await stall.waitFor({ state: 'hidden' });
  });

  it('is noticed across a pipe, and the pause keeps what was proved before it', async () => {
    const { program } = screen.build('test/programs/editor_pipes.c');
    await bench.debug({ program });
    const notice = screen.notifications.filter({ hasText: 'Deadlock in editor_pipes' });
    await notice.getByRole('button', { name: 'Pause and Show Cycle' }).click();
    await screen.locks.row('Deadlock: 2 processes wait for each other').waitFor();
    await bench.screenshots('pipes');
  });

  it("is noticed when a writer waits for readers, and a look at the guards shows the cycle and the reader's line", async () => {
    await bench.debug({ program: stalls.program, args: ['readers'] });
    const notice = screen.notifications.filter({ hasText: 'still waits to write table' });
    await notice.getByRole('button', { name: 'Pause and Look' }).click();
    const guard = `editor_stalls.cc:${stalls.lineOf('reading(table)')}`;
    await eventually(async () => {
      const rows = withoutIds(await screen.locks.rows());
      assert.match(rows[0], /^Probable deadlock/);
      assert.ok(rows.includes(`table | probably read by look_up, guard at ${guard}, 1 waiter`), rows.join('\n'));
    });
    assert.match(await screen.hoverOver('writing(table)', 'table'), /Probable reader: look_up.*guard reading/);
    await bench.screenshots('probable');
  });
});
