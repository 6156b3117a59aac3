import { prepareRecording, type RecordingJob, type RecordingTools } from '../inspect/recording';
import { LockscopeError } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import { UsageError, type Arguments } from './arguments';
import { print, printError } from './streams';

export function recordingOptionsOf(args: Arguments): RecordingTools & { suppressions?: string } {
  return { suppressions: args.text('suppressions'), gdb: args.text('gdb'), debugDirs: args.texts('debug-dir') };
}

/** For the program that the first operand names. Says at once why that will not be recorded, if it will not. */
export function startRecording(args: Arguments, env: NodeJS.ProcessEnv, file?: string): RecordingJob {
  const recording = prepareRecording({ ...recordingOptionsOf(args), program: args.operands[0], env, file });
  for (const { message } of recording.warnings) printError(message);
  return recording;
}

/** A program that could not be recorded must not pass --fail-on-inversion. One that takes no lock may. */
export function requireRecordedLocks(args: Arguments, { recording }: Snapshot): void {
  if (!args.has('fail-on-inversion')) return;
  if (recording && (recording.status !== 'empty' || recording.gaps.length === 0)) return;
  const message = 'Nothing was recorded, so --fail-on-inversion cannot tell. Record a dynamically linked program.';
  throw new LockscopeError(message, { code: 'nothing-recorded' });
}

export async function record(args: Arguments): Promise<number> {
  args.forbidOperands(1);
  const file = args.text('output');
  if (!file || file === '-') throw new UsageError('Give --output, with the file to record into.');
  const variables = Object.entries(startRecording(args, {}, file).env);
  await print(variables.map(([name, value]) => `${name}=${value}\n`).join(''));
  return 0;
}
