import { ProcessScan } from '../linux/proc/scan';
import { hasEnded, requireStatus } from '../linux/proc/access';
import { hasNotRun } from '../linux/proc/tasks';
import type { Capture } from '../model/capture';
import { LockscopeError } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import { withWarnings, type Warning } from '../model/warning';
import { finish, withUnmovedRoots } from './finish';
import { processesAskedFor, type FollowOptions } from './follow';
import { analyseWithSurroundings, readSurroundings } from './surroundings';
import { captureWithGdb, type GdbOptions, type GdbTarget } from './with-gdb';

export type DumpOptions = GdbOptions & FollowOptions;

/** Reading more threads again would delay every dump of a large process. Those outside futex calls come first. */
const MOST_READ_TWICE = 256;

const ENDED: Warning = {
  code: 'ended-since',
  message: 'The process has ended since it was read. A stop cuts a blocked write short, which may have let it go on.',
};

/** Dumps a process, a core or a remote target through a gdb of its own. */
export async function dumpTarget(target: GdbTarget, options: DumpOptions): Promise<Snapshot> {
  const time = new Date();
  if (!('pid' in target)) {
    const capture = await captureWithGdb(target, options);
    return finish(analyseWithSurroundings(capture, undefined), capture, time, {
      ...options,
      programFile: target.program,
    });
  }
  const asked = processesAskedFor(requireStatus(target.pid).pid, options, new ProcessScan());
  const still = new Set<number>();
  let seconds = 0;
  // Stopping a thread ends its call, so /proc is read first, while gdb starts.
  const reading = new Promise(setImmediate).then(async () => ({
    around: await readSurroundings(target.pid, options),
    at: Date.now(),
  }));
  reading.catch(() => undefined);
  const beforeAttach = async (): Promise<void> => {
    const { around, at } = await reading;
    if (!around) return;
    const outsideFutex = new Set(around.kernel.threads.map(({ tid }) => tid));
    const tasks = [around, ...around.others].flatMap((each) => each.tasks);
    const few = tasks.length <= MOST_READ_TWICE ? tasks : tasks.filter(({ tid }) => outsideFutex.has(tid));
    for (const task of few.slice(0, MOST_READ_TWICE)) if (hasNotRun(task.tid, task)) still.add(task.tid);
    seconds = (Date.now() - at) / 1000;
  };
  const capture = await captureWithGdb(target, { ...options, beforeAttach });
  const { captures, warnings } = await captureEach(asked, options);
  const { around } = await reading;
  const others = around?.others.map((other) => captures.get(other.pid) ?? other.capture);
  if (hasEnded(target.pid)) warnings.push(ENDED);
  const snapshot = withWarnings(analyseWithSurroundings(capture, around, captures), warnings);
  const isStill = (tid: number): boolean => seconds >= 0.01 && !capture.target.stopped && still.has(tid);
  return finish(withUnmovedRoots(snapshot, isStill, seconds), capture, time, options, others);
}

/** One after another, so that no two stand still at once. Where gdb fails, what /proc showed is left. */
async function captureEach(
  pids: number[],
  options: GdbOptions,
): Promise<{ captures: Map<number, Capture>; warnings: Warning[] }> {
  const captures = new Map<number, Capture>();
  const warnings: Warning[] = [];
  for (const pid of pids) {
    try {
      captures.set(pid, await captureWithGdb({ pid }, options));
    } catch (error) {
      if (!(error instanceof LockscopeError)) throw error;
      warnings.push({
        code: 'no-stacks',
        message: `Process ${pid} has no stacks in this dump. ${error.message}`,
        fields: { pid },
      });
    }
  }
  return { captures, warnings };
}
