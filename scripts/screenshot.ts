// Makes the README's and the tutorial's pictures from the packaged extension in a real VS Code. Run `npm run build` first.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Screen } from '../test/editor/harness/screen';
import { until } from '../test/editor/harness/until';
import { Workbench } from '../test/editor/harness/workbench';
import { ROOT } from '../test/support/paths';

const IMAGES = join(ROOT, 'docs/images');
const MARGIN = 12;

async function main(): Promise<void> {
  mkdirSync(IMAGES, { recursive: true });
  const bench = await Workbench.start();
  const screen = new Screen(bench);
  const { page } = bench;
  try {
    await page.setViewportSize({ width: 1280, height: 760 });
    await bench.configure('debug.toolBarLocation', 'commandCenter');
    await bench.theme('dark');
    const { source, lineOf } = screen.build('examples/clinic.cc');
    await bench.open(source);
    await page.keyboard.press('F5');
    const notice = screen.notifications.filter({ hasText: 'Deadlock' });
    await notice.screenshot({ path: join(IMAGES, 'notice.png') });

    await notice.getByRole('button', { name: 'Pause and Show Cycle' }).click();
    await bench.command('workbench.action.closeSidebar');
    await until('the notes', async () => (await screen.notes()).includes('3 locks held by 3 threads'));
    await bench.command('revealLine', { lineNumber: lineOf('class Ward') - 1, at: 'top' });
    await page.mouse.move(0, 0);
    await screen.locks.row('Ward::mutex_').waitFor();
    await page.locator('.part.panel .progress-badge:visible').waitFor({ state: 'hidden' });
    await page.screenshot({ path: join(IMAGES, 'deadlock.png') });

    await screen.hoverOver('guard(mutex_)', 'mutex_');
    const [hover, word] = [await screen.hover.boundingBox(), await screen.pointAt('guard(mutex_)', 'mutex_')];
    if (!hover) throw new Error('The hover has gone');
    const [x, y] = [50, Math.min(hover.y, word.y) - MARGIN];
    const [width, height] = [hover.x + hover.width + MARGIN - x, Math.max(hover.y + hover.height, word.y) + 28 - y];
    await page.screenshot({ path: join(IMAGES, 'hover.png'), clip: { x, y, width, height } });
  } finally {
    await bench.close();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
