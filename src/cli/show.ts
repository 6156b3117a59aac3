import { readDump } from '../files/read';
import { isRecordingFile, readRecording, withSuppressions } from '../inspect/recording';
import type { Snapshot } from '../model/snapshot';
import { UsageError, type Arguments } from './arguments';
import { outputOf } from './output';
import { recordingOptionsOf, requireRecordedLocks } from './record';

async function read(file: string, args: Arguments): Promise<Snapshot> {
  const options = recordingOptionsOf(args);
  if (isRecordingFile(file)) return readRecording(file, options);
  const snapshot = await readDump(file);
  return options.suppressions ? withSuppressions(snapshot, options.suppressions) : snapshot;
}

export async function show(args: Arguments): Promise<number> {
  args.forbidOperands(1);
  const [file] = args.operands;
  if (!file) throw new UsageError('Name the JSON dump or the recording to show.');
  const output = await outputOf(args, [file, args.text('suppressions')]);
  const snapshot = await read(file === '-' ? '/dev/stdin' : file, args);
  const status = await output.finish(snapshot);
  if (status === 0) requireRecordedLocks(args, snapshot);
  return status;
}
