// Joins a debugger's capture of a local process with what /proc says of it, and of the processes that it waits for.
import { analyse } from '../analysis/analyse';
import { ProcessScan } from '../linux/proc/scan';
import { parseSyscall, type Task } from '../linux/proc/tasks';
import type { Capture } from '../model/capture';
import { LockscopeError } from '../model/errors';
import { withoutStops, type KernelFacts } from '../model/kernel-facts';
import { lookupOf } from '../model/labels';
import type { Finding, Snapshot } from '../model/snapshot';
import { processesAwaited } from '../sources/proc/kernel-facts';
import { diagnoseUntilSettled } from './check';
import { finish } from './finish';
import { analyseReadings, type FollowOptions, type Others } from './follow';
import { ProcessReader } from './process-reader';
import type { RecordingTools } from './recording';

const LARGEST_LOCK = 64;

export interface Surroundings extends Others {
  tasks: Task[];
  kernel: KernelFacts;
  /** The threads of the findings that two readings of /proc confirmed. */
  confirmed: Set<number>;
}

/** Undefined where /proc cannot be read. A debugger may still manage, or will say better why not. */
export async function readSurroundings(pid: number, options: FollowOptions = {}): Promise<Surroundings | undefined> {
  try {
    const reader = new ProcessReader(pid, options);
    const sample = await reader.sampleThreads();
    const kernel = await reader.readKernelFacts(sample, new ProcessScan());
    const isAlone = processesAwaited(kernel).length === 0 && !options.children && !options.alsoPids?.length;
    if (isAlone) return { tasks: sample.tasks, kernel, others: [], unread: [], confirmed: new Set() };
    const { target, others, unread, snapshot } = await diagnoseUntilSettled(reader, options);
    const confirmed = new Set(snapshot.findings.flatMap(({ threads, behind = [] }) => [...threads, ...behind]));
    return { tasks: target.tasks, kernel: target.kernel, others, unread, confirmed };
  } catch (error) {
    if (error instanceof LockscopeError) return undefined;
    throw error;
  }
}

/**
 * A capture is of one moment, so what it shows by itself stands. A finding that also rests on a process which ran on
 * stands only if /proc confirmed it. `captures` are the debugger's of further processes, by pid.
 */
export function analyseWithSurroundings(
  capture: Capture,
  around: Surroundings | undefined,
  captures = new Map<number, Capture>(),
): Snapshot {
  if (!around) return analyse(capture);
  const others = around.others.map((other) => ({ ...other, capture: captures.get(other.pid) ?? other.capture }));
  const snapshot = analyseReadings({ target: { capture, kernel: around.kernel }, others, unread: around.unread });
  const lookup = lookupOf(snapshot);
  const tasks = new Map([around, ...around.others].flatMap((each) => each.tasks.map((task) => [task.tid, task])));
  /** Who else maps a lock is known only for a wait that /proc saw, and is of one moment only if nobody does. */
  const mayInvolveOthers = (tid: number): boolean => {
    const { resource } = lookup.edge(tid) ?? {};
    const lock = resource?.kind === 'lock' && lookup.lock(resource.address, resource.pid);
    if (!lock || !('shared' in lock) || !lock.shared) return false;
    const { sharedMappings } = others.find(({ pid }) => pid === resource.pid)?.kernel ?? around.kernel;
    const at = Number(lock.address);
    const wasSeen = Math.abs(Number(parseSyscall(tasks.get(tid)?.syscall ?? '').call?.args[0]) - at) < LARGEST_LOCK;
    return (
      !wasSeen ||
      sharedMappings.some(({ start, end, sharers }) => start <= at && at < end && sharers?.pids.length !== 1)
    );
  };
  const stands = ({ threads, kind, form }: Finding): boolean => {
    const [home, ...more] = new Set(threads.map((tid) => lookup.otherProcessOf(tid)?.pid));
    const restsOnAbsence = kind === 'all-blocked' || (form ?? kind) === 'abandoned';
    const isOfOneMoment =
      more.length === 0 &&
      (home === undefined || captures.has(home)) &&
      !(restsOnAbsence && threads.some(mayInvolveOthers));
    return isOfOneMoment || threads.every((tid) => around.confirmed.has(tid));
  };
  return { ...snapshot, findings: snapshot.findings.filter(stands) };
}

interface ExplainOptions extends RecordingTools {
  /** The process is one of this machine's. */
  local: boolean;
  /** The threads that were proved to hang before it was stopped, which the stop itself would put in doubt. */
  hung: ReadonlySet<number>;
  signal?: AbortSignal;
}

/** For a capture that a debugger has just made. */
export async function explainCapture(
  capture: Capture,
  { local, hung, signal, ...tools }: ExplainOptions,
): Promise<Snapshot> {
  const { pid } = capture.target;
  const now = local && pid ? await readSurroundings(pid, { signal }) : undefined;
  const around = now && {
    ...now,
    kernel: withoutStops(now.kernel, hung),
    confirmed: new Set([...now.confirmed, ...hung]),
  };
  return finish(
    analyseWithSurroundings(capture, around),
    capture,
    new Date(),
    tools,
    around?.others.map((other) => other.capture),
  );
}
