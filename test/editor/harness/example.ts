import { spawn } from 'node:child_process';
import { checkProcess } from '../../../src/inspect/check';
import { stopperOf } from '../../support/programs';
import type { Screen } from './screen';
import { until } from './until';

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

/** Runs an example with no debugger, and uses it once it has deadlocked. */
export async function withDeadlocked<T>(program: string, use: (pid: number) => T): Promise<T> {
  const child = spawn(program, { detached: true, stdio: 'ignore' });
  const stop = stopperOf(child);
  try {
    await until('the deadlock', async () => (await checkProcess(child.pid!)).findings[0]?.kind === 'deadlock');
    return await use(child.pid!);
  } finally {
    stop();
  }
}
