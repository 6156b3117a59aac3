// Makes the panel's pictures in docs/images from the packaged extension in a real VS Code. Run `npm run build` first.
import { join } from 'node:path';
import { panelOf, showClinicStacks } from '../test/editor/harness/panel';
import { Screen } from '../test/editor/harness/screen';
import { Workbench } from '../test/editor/harness/workbench';
import { ROOT } from '../test/support/paths';

async function main(): Promise<void> {
  const bench = await Workbench.start();
  const screen = new Screen(bench);
  const shoot = async (name: string): Promise<void> => {
    await bench.page.mouse.move(0, 0);
    await bench.page.locator('.workbench-hover').waitFor({ state: 'hidden' });
    await bench.page.screenshot({ path: join(ROOT, 'docs/images', name) });
  };
  try {
    await bench.configure('debug.toolBarLocation', 'commandCenter');
    await bench.theme('dark');
    await showClinicStacks(screen);
    await bench.command('workbench.action.closeSidebar');
    await panelOf(screen).locator('.hold', { hasText: 'directory_' }).waitFor();
    await shoot('stacks.png');

    await bench.command('lockscope.showGraph');
    await panelOf(screen).locator('.node.cycle').first().waitFor();
    await shoot('graph.png');
  } finally {
    await bench.close();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
