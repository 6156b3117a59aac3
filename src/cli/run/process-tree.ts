import { setTimeout as sleep } from 'node:timers/promises';
import { processTrees, readStat, type Stat } from '../../linux/proc/process-table';

const POLITE_MS = 1000;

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

/** A program and the processes that it starts, those that outlive their parent included. */
export class ProcessTree {
  /** When each one started, which tells it from a later process with the same id. */
  private known = new Map<number, number | undefined>();

  constructor(root: number) {
    this.known.set(root, undefined);
  }

  /** Those that run now, parents before their children. */
  members(): Stat[] {
    const isKnown = ({ pid, start }: Stat): boolean => this.known.has(pid) && (this.known.get(pid) ?? start) === start;
    const members = processTrees(isKnown).filter(runs);
    this.known = new Map(members.map(({ pid, start }) => [pid, start]));
    return members.sort((one, other) => one.start - other.start);
  }

  /** The one to dump when none is known to hang: it has the most threads, and is not a wrapper around the others. */
  likeliest(): number | undefined {
    return this.members()
      .sort((one, other) => one.threadCount - other.threadCount)
      .at(-1)?.pid;
  }

  async end(): Promise<void> {
    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      for (const { pid } of this.members()) send(pid, signal);
      for (let waited = 0; waited < POLITE_MS && this.members().length > 0; waited += 20) await sleep(20);
    }
  }
}
