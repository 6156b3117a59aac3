import { setTimeout as sleep } from 'node:timers/promises';
import { processTrees, readStat, type Stat } from '../../linux/proc/process-table';

const POLITE_MS = 1000;
/** A process in an uninterruptible sleep outlives SIGKILL. */
const KILL_MS = 2000;

export function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended, or has become another user's.
  }
}

/** A main thread that has exited is a zombie too, while the others run on. */
const runs = ({ state, threadCount }: Stat): boolean => state !== 'Z' || threadCount > 1;

export function isRunning(pid: number): boolean {
  const stat = readStat(pid);
  return stat !== null && runs(stat);
}

/** Some processes and those that they start, also when they outlive their parent. */
export class ProcessTree {
  /** When each one started, which tells it from a later process with the same id. */
  private known: Map<number, number | undefined>;

  /** Every child of `keeper` belongs to it too. */
  constructor(
    roots: number[],
    private readonly keeper?: number,
  ) {
    this.known = new Map(roots.map((pid) => [pid, readStat(pid)?.start]));
  }

  /** Those that run now, the oldest first. */
  members(): Stat[] {
    const belongs = ({ pid, parent, start }: Stat): boolean => parent === this.keeper || this.known.get(pid) === start;
    const members = processTrees(belongs).filter(runs);
    this.known = new Map(members.map(({ pid, start }) => [pid, start]));
    return members.sort((one, other) => one.start - other.start || one.pid - other.pid);
  }

  /** Asks them to end. What they start after that, to clean up, is left alone until `kill`. */
  async terminate(): Promise<void> {
    const members = this.members();
    for (const signal of ['SIGTERM', 'SIGCONT'] as const) for (const { pid } of members) send(pid, signal);
    for (const deadline = performance.now() + POLITE_MS; performance.now() < deadline; await sleep(20)) {
      if (this.members().length === 0) return;
    }
  }

  async kill(): Promise<void> {
    for (const deadline = performance.now() + KILL_MS; performance.now() < deadline; await sleep(10)) {
      const members = this.members();
      if (members.length === 0) return;
      for (const { pid } of members) send(pid, 'SIGKILL');
    }
  }
}
