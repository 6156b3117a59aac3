import { setTimeout as sleep } from 'node:timers/promises';
import { cpuStopwatch } from '../src/inspect/cpu-budget';
import { watchProcess } from '../src/inspect/watch';
import type { Target } from './targets';

export interface WatcherCost {
  percentOfCore: number;
  noticeMs: number;
}

const SETTLE_MS = 2000;

/** Watches from this process, which does nothing else meanwhile, and then lets the target deadlock. */
export async function measureWatcher(target: Target, seconds: number): Promise<WatcherCost> {
  let watch: { stop(): void } | undefined;
  const noticed = new Promise<number>((resolve, reject) => {
    watch = watchProcess(target.pid, {
      onHang: () => resolve(performance.now()),
      onUnreadable: (reason) => reject(new Error(reason)),
    });
  });
  try {
    await sleep(SETTLE_MS);
    const cpu = cpuStopwatch();
    await sleep(seconds * 1000);
    const percentOfCore = cpu() / (seconds * 10);
    const start = performance.now();
    target.deadlock();
    return { percentOfCore, noticeMs: (await noticed) - start };
  } finally {
    watch?.stop();
  }
}
