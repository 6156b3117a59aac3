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
import type { Lock } from '../model/lock';
import type { LockUse, Names, RecordedRun } from '../model/recorded-run';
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
function runOf({ path, identity }: RecorderState, roots: string[]): Circumstances & { run: RecordedRun } {
  const found = (file: string): string => roots.map((root) => join(root, file)).find(existsSync) ?? file;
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

function withLines(lock: Lock, holdings: HeldLock[], names: Names, innerIds: Map<number, number>): Lock {
  const holders = lock.holders?.map((holder) => {
    const own = holdings.find(({ tid }) => tid === (innerIds.get(holder.tid) ?? holder.tid));
    // After a fork the lock still names the parent's thread, and the recorder the child's.
    const held = own ?? (holder.missing && holdings.length === 1 ? holdings[0] : undefined);
    return held?.stack.length ? { ...holder, takenAt: placeIn(names.frames(held.stack)) } : holder;
  });
  return holders ? { ...lock, holders } : lock;
}

/** Adds what the process's recording says, if it has one: the lines that took its locks, inversions and contention. */
export async function withRecording(
  snapshot: Snapshot,
  capture: Capture,
  tools: RecordingTools = {},
): Promise<Snapshot> {
  if (!capture.target.recorder) return snapshot;
  const process = new Process(capture, new Memory(capture.memory));
  const state = readRecorder(process);
  if (typeof state !== 'object') return withWarnings(snapshot, [FOREIGN_RECORDER]);

  const { pid, source } = capture.target;
  const roots = [...(tools.roots ?? []), ...(source === 'live' || source === 'proc' ? [`/proc/${pid}/root`] : [])];
  const { run, ...circumstances } = runOf(state, roots);
  const holdings = recordedHoldings(process);
  const judgement = judge(run);
  const stacks = [...judgement.stacks, ...[...holdings.values()].flat().map(({ stack }) => stack)];
  const names = await lookUpNames({ stacks, locks: judgement.locks }, { ...withDist(tools), roots });

  const named = new Map(snapshot.locks.filter((lock) => !lock.ambiguousName).map((lock) => [lock.address, lock]));
  const liveName = ({ address, kind, stamp }: LockUse): string | undefined => {
    const lock = named.get(toAddress(address));
    return (lock && stampIn(process, lock.address, kind) === stamp && (lock.label ?? lock.name)) || undefined;
  };
  const innerIds = new Map(snapshot.threads.map(({ tid, innerTid }) => [tid, innerTid ?? tid]));
  const locks = snapshot.locks.map((lock) => withLines(lock, holdings.get(lock.address) ?? [], names, innerIds));
  const facts = judgement.facts(names, { ...circumstances, liveName });
  return withWarnings({ ...snapshot, locks, ...facts }, names.warnings);
}
