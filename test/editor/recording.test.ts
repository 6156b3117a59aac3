import assert from 'node:assert/strict';
import { Screen, withoutIds } from './harness/screen';
import { useWorkbench } from './harness/shared';
import { eventually } from './harness/until';
import type { Workbench } from './harness/workbench';

describe('a recorded program that takes two locks in both orders', () => {
  let bench: Workbench, screen: Screen;
  useWorkbench((workbench) => (screen = new Screen((bench = workbench))));
  after(() => bench.command('lockscope.closeDump'));

  const listsTheInversion = () =>
    eventually(async () => {
      const [, ...rows] = await screen.problems();
      assert.match(rows[0], /Lockscope.*inversion/s);
      assert.deepEqual(new Set(rows.map((row) => Number(/Ln (\d+)/.exec(row)?.[1]))), new Set([9, 10, 21, 22]));
    });

  it('has a note on the line that took each held lock, and the inversion in Problems, at a stop', async () => {
    const { source, program, lineOf } = screen.build('test/programs/editor_orders.c');
    await screen.breakAt(source, lineOf('/* holds south */'));
    await bench.command('workbench.action.closePanel');
    await bench.debug({ program, record: true });
    await eventually(async () =>
      assert.deepEqual(withoutIds(await screen.notes()), ['taken here, still held by main']),
    );
    await bench.screenshots('recorded');
    await listsTheInversion();
  });

  it('keeps the inversion in Problems once it has ended', async () => {
    await screen.debugButton('Continue').click();
    await screen.debugButton('Stop').waitFor({ state: 'hidden' });
    await screen.status.filter({ hasText: '1 inversion' }).waitFor();
    await listsTheInversion();
    await bench.screenshots('inversion');
  });
});
