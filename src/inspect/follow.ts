// Reads the processes that a process waits for, and those that they wait for, without stopping any.
import { analyseProcesses } from '../analysis/analyse';
import { processStateOf } from '../analysis/process-state';
import type { UnreadProcess } from '../analysis/wait-state';
import { hasEnded, requireStatus } from '../linux/proc/access';
import { ProcessScan, readListed } from '../linux/proc/scan';
import type { KernelFacts } from '../model/kernel-facts';
import { LockscopeError } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import { trace } from '../model/trace';
import { processesAwaited } from '../sources/proc/kernel-facts';
import { ProcessReader, type Reading } from './process-reader';

/** Besides those that were asked for. */
const MOST_FOLLOWED = 256;
const TOO_MANY = `Only ${MOST_FOLLOWED} processes are followed; name it with --pid to have it read.`;

export interface FollowOptions {
  signal?: AbortSignal;
  /** More processes for the same dump. */
  alsoPids?: number[];
  /** All descendants of the processes, for the same dump. */
  children?: boolean;
}

export interface Others {
  others: Reading[];
  unread: UnreadProcess[];
}

export interface Readings extends Others {
  target: Pick<Reading, 'capture' | 'kernel'>;
}

/** The processes besides `pid` that the options name. */
export function processesAskedFor(
  pid: number,
  { alsoPids = [], children }: FollowOptions,
  scan: ProcessScan,
): number[] {
  const named = [pid, ...alsoPids.map((id) => requireStatus(id).pid)];
  const all = new Set([...named, ...(children ? named.flatMap((each) => scan.descendantsOf(each)) : [])]);
  return [...all].filter((each) => each !== pid && each !== process.pid);
}

export async function follow(kernel: KernelFacts, options: FollowOptions, scan: ProcessScan): Promise<Others> {
  const asked = processesAskedFor(kernel.pid, options, scan);
  const pids = new Set([...asked, ...processesAwaited(kernel)]);
  const found: Others = { others: [], unread: [] };
  const skip = (pid: number, unreadable: string): number =>
    found.unread.push({ pid, program: readListed(pid)?.name ?? null, unreadable });
  for (const pid of pids) {
    // We are running, and so are never what holds anyone up.
    if (pid === kernel.pid || pid === process.pid) continue;
    if (found.others.length >= asked.length + MOST_FOLLOWED) {
      skip(pid, TOO_MANY);
      break;
    }
    try {
      trace(`Reading process ${pid} through /proc`);
      const reader = new ProcessReader(pid, options);
      const reading = await reader.read(await reader.sampleThreads(), scan);
      found.others.push(reading);
      for (const next of processesAwaited(reading.kernel)) pids.add(next);
    } catch (error) {
      if (!(error instanceof LockscopeError)) throw error;
      if (error.code !== 'process-ended' && !hasEnded(pid)) skip(pid, error.message);
    }
  }
  return found;
}

export function analyseReadings({ target, others, unread }: Readings): Snapshot {
  const stateOf = ({ capture, kernel }: Readings['target']): ReturnType<typeof processStateOf> =>
    processStateOf(capture, kernel);
  return analyseProcesses(stateOf(target), others.map(stateOf), unread);
}
