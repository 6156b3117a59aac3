// Adds a process's recording to a dump of it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { recordedHoldings } from '../analysis/holders/recording';
import { Memory } from '../analysis/memory';
import { Process } from '../analysis/process';
import { placeIn } from '../analysis/recording/describe';
import { judge, type Circumstances } from '../analysis/recording/judge';
import { readRecorder, stampIn, type HeldLock, type RecorderState } from '../analysis/recording/memory';
import { toAddress } from '../model/address';
import type { Capture } from '../model/capture';
import { LockscopeError } from '../model/errors';
import type { Holder } from '../model/holder';
import type { Names, RecordedRun } from '../model/recorded-run';
import type { Snapshot } from '../model/snapshot';
import { withWarnings, type Warning } from '../model/warning';
import { readRecordingFile } from '../sources/recording/file';
import { lookUpNames } from '../sources/recording/names';
import { readSuppressions, withDist, type RecordingTools } from './recording-job';

export { isRecordingFile } from '../sources/recording/file';
export {
  prepareRecording,
  readRecording,
  withSuppressions,
  type RecordingJob,
  type RecordingTools,
} from './recording-job';

const NO_RUN: RecordedRun = { processes: [], orders: [], waits: [], gaps: [] };

const FOREIGN_RECORDER: Warning = {
  code: 'foreign-recorder',
  message: "The process has a recorder, but its state is damaged or is another version's, so it was not used.",
};

function asWarning(error: unknown): Warning {
  if (!(error instanceof LockscopeError)) throw error;
  return { code: error.code ?? 'recording-not-read', message: error.message };
}

/** A dump is worth having without the recording's file, so a fault in that is only a gap. */
function runOf({ path, identity }: RecorderState, sysroot = '/'): Circumstances & { run: RecordedRun } {
  const found = (file: string): string => [join(sysroot, file)].find(existsSync) ?? file;
  let run = NO_RUN;
  try {
    if (!identity) {
      const cause = path ? `could not open the recording ${path}` : 'was started without LOCKSCOPE_RECORDING';
      throw new LockscopeError(`The process ${cause}, so only holders are known.`, { code: 'recording-not-opened' });
    }
    const file = readRecordingFile(found(path));
    if (file.identity !== identity) {
      throw new LockscopeError(`${path} is now the recording of another run.`, { code: 'foreign-recording' });
    }
    run = file.run;
    return { run, suppressions: readSuppressions(file.suppressions && found(file.suppressions)), gaps: [] };
  } catch (error) {
    return { run, suppressions: [], gaps: [asWarning(error)] };
  }
}

type Holdings = ReturnType<typeof recordedHoldings>;

function withLines<T extends Pick<Snapshot, 'threads' | 'locks'>>(process: T, holdings: Holdings, names: Names): T {
  const innerIds = new Map(process.threads.map(({ tid, innerTid }) => [tid, innerTid]));
  const withLine = (holder: Holder, held: HeldLock[]): Holder => {
    const own = held.find(({ tid }) => tid === (innerIds.get(holder.tid) ?? holder.tid));
    // After a fork the lock still names the parent's thread, and the recorder the child's.
    const stack = (own ?? (holder.missing && held.length === 1 ? held[0] : undefined))?.stack;
    return stack?.length ? { ...holder, takenAt: placeIn(names.frames(stack)) } : holder;
  };
  const locks = process.locks.map((lock) => {
    const held = holdings.get(lock.address);
    return held && lock.holders ? { ...lock, holders: lock.holders.map((holder) => withLine(holder, held)) } : lock;
  });
  return { ...process, locks };
}

/** The stamp shows that the lock at a recorded address is still the same one. */
function liveNamesIn({ locks }: Snapshot, process: Process): Circumstances['liveName'] {
  const named = new Map(locks.filter((lock) => !lock.ambiguousName).map((lock) => [lock.address, lock]));
  return ({ address, kind, stamp }) => {
    const lock = named.get(toAddress(address));
    return (lock && stampIn(process, lock.address, kind) === stamp && (lock.label ?? lock.name)) || undefined;
  };
}

/**
 * Adds what the recording says, if there is one: the lines that took the locks, inversions and contention.
 * `others` are the captures of the snapshot's `processes`.
 */
export async function withRecording(
  snapshot: Snapshot,
  capture: Capture,
  tools: RecordingTools = {},
  others: Capture[] = [],
): Promise<Snapshot> {
  const recorded = [capture, ...others].filter(({ target }) => target.recorder);
  const processes = recorded.map((each) => new Process(each, new Memory(each.memory)));
  const [process] = processes;
  if (!process) return snapshot;
  const state = readRecorder(process);
  if (typeof state !== 'object') return withWarnings(snapshot, [FOREIGN_RECORDER]);

  const { pid, source } = process.target;
  const sysroot = tools.sysroot ?? (source === 'live' || source === 'proc' ? `/proc/${pid}/root` : undefined);
  const { run, ...circumstances } = runOf(state, sysroot);
  const judgement = judge(run);
  const holdings = new Map(processes.map((each) => [each.target.pid, recordedHoldings(each)]));
  const held = [...holdings.values()].flatMap((each) => [...each.values()].flat());
  const stacks = [...judgement.stacks, ...held.map(({ stack }) => stack)];
  const names = await lookUpNames({ stacks, locks: judgement.locks }, { ...withDist(tools), sysroot });

  const holdingsOf = (id: number | null): Holdings => holdings.get(id) ?? new Map();
  const result = {
    ...withLines(snapshot, holdingsOf(capture.target.pid), names),
    ...(snapshot.processes && {
      processes: snapshot.processes.map((each) => withLines(each, holdingsOf(each.pid), names)),
    }),
    ...judgement.facts(names, { ...circumstances, liveName: liveNamesIn(snapshot, process) }),
  };
  return withWarnings(result, names.warnings);
}
