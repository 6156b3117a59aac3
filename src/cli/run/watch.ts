import { watchProcess } from '../../inspect/watch';
import type { Snapshot } from '../../model/snapshot';
import { printError } from '../streams';
import type { ProcessTree } from './process-tree';

export interface Hang {
  pid: number;
  /** What /proc showed. */
  snapshot: Snapshot;
}

const SHORTEST_PAUSE_MS = 250;
/** Looking for new processes takes at most one part in this many of a core. */
const PAUSE_FACTOR = 100;

/** Resolves when a member of the family hangs. Watches until `signal` aborts. */
export function firstHang(tree: ProcessTree, allBlockedSeconds: number, signal: AbortSignal): Promise<Hang> {
  const watches = new Map<number, { stop(): void }>();
  let timer: NodeJS.Timeout;
  let warned = false;
  signal.addEventListener('abort', () => {
    clearTimeout(timer);
    for (const watch of watches.values()) watch.stop();
  });
  const onUnreadable = (reason: string): void => {
    if (!warned) printError(`A hang may go unnoticed. ${reason}`);
    warned = true;
  };
  return new Promise((resolve) => {
    const update = (): void => {
      const before = process.cpuUsage();
      const pids = new Set(tree.members().map(({ pid }) => pid));
      const { user, system } = process.cpuUsage(before);
      for (const [pid, watch] of watches) {
        if (pids.has(pid)) continue;
        watch.stop();
        watches.delete(pid);
      }
      for (const pid of pids) {
        if (watches.has(pid)) continue;
        const onHang = (snapshot: Snapshot): void => resolve({ pid, snapshot });
        watches.set(
          pid,
          watchProcess(pid, { onHang, onUnreadable, allBlockedSeconds: allBlockedSeconds || undefined }),
        );
      }
      timer = setTimeout(update, Math.max(SHORTEST_PAUSE_MS, ((user + system) / 1000) * PAUSE_FACTOR));
    };
    update();
  });
}
