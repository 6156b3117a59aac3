import type { FrameLocator, Locator } from 'playwright-core';
import type { Screen } from './screen';

/** The page inside the thread and lock panel. */
export function panelOf({ page }: Screen): FrameLocator {
  return page.frameLocator('iframe.webview').frameLocator('#active-frame');
}

/** The first row of the stacks that is of this kind and has this text. */
export function stacksRow(screen: Screen, kind: string, text: string | RegExp): Locator {
  return panelOf(screen).locator(`#stacks .row.${kind}`, { hasText: text }).first();
}

/**
 * VS Code looks at a page's focus every 250 ms, and a report that comes after a click on a frame has that frame's file
 * opened over the panel. So the button stays down until a longer timer in the page has run.
 */
export async function clickSlowly(target: Locator): Promise<void> {
  const { mouse } = target.page();
  await target.hover();
  await mouse.down();
  await target.evaluate(() => new Promise((resolve) => setTimeout(resolve, 300)));
  await mouse.up();
}

/** Runs examples/clinic.cc into its deadlock, pauses it, and opens the stacks beside the source. */
export async function showClinicStacks(screen: Screen): Promise<ReturnType<Screen['build']>> {
  const { bench } = screen;
  const built = screen.build('examples/clinic.cc');
  await bench.open(built.source);
  await bench.debug({ program: built.program });
  await screen.notifications.filter({ hasText: /deadlock/i }).waitFor();
  await bench.command('notifications.clearAll');
  await screen.debugButton('Pause').click();
  await screen.locks.row('').waitFor();
  await bench.command('workbench.action.closePanel');
  await bench.command('lockscope.showStacks');
  await stacksRow(screen, 'hold', 'mutex_').waitFor();
  return built;
}
