// Makes the pictures in docs/images from the packaged extension in a real VS Code. Run `npm run build` first.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { debugTheExample } from '../test/editor/harness/example';
import { Screen } from '../test/editor/harness/screen';
import { until } from '../test/editor/harness/until';
import { Workbench } from '../test/editor/harness/workbench';
import { ROOT } from '../test/support/paths';

const IMAGES = join(ROOT, 'docs/images');

async function main(): Promise<void> {
  mkdirSync(IMAGES, { recursive: true });
  const bench = await Workbench.start();
  const screen = new Screen(bench);
  const shoot = async (name: string): Promise<void> => {
    await bench.page.mouse.move(0, 0);
    await bench.page.screenshot({ path: join(IMAGES, name) });
  };
  try {
    await bench.page.setViewportSize({ width: 1540, height: 860 });
    await bench.configure('debug.toolBarLocation', 'commandCenter');
    await bench.theme('dark');
    await debugTheExample(screen);
    await bench.command('workbench.action.closeSidebar');
    await until('the notes', async () => (await screen.notes()).length > 0);
    await shoot('deadlock.png');

    await bench.command('lockscope.showGraph');
    await bench.command('workbench.action.closePanel');
    const graph = bench.page.frameLocator('iframe.webview').frameLocator('#active-frame');
    await graph.locator('svg text', { hasText: 'accounts[1].lock' }).first().waitFor();
    await shoot('graph.png');
  } finally {
    await bench.close();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
