import type { Screen } from './screen';

/** What a newcomer does: opens examples/bank.c, presses F5, and pauses once the bank has hung. */
export async function debugTheExample(screen: Screen): Promise<void> {
  const { bench, page } = screen;
  await bench.open(screen.build('examples/bank.c').source);
  await page.keyboard.press('F5');
  await screen.notifications.filter({ hasText: /deadlock/i }).waitFor();
  await bench.command('notifications.clearAll');
  await screen.debugButton('Pause').click();
  await screen.locks.row('accounts[1].lock').waitFor();
}
