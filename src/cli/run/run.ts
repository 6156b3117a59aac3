import type { Snapshot } from '../../model/snapshot';
import { UsageError, type Arguments } from '../arguments';
import { gdbOptionsOf } from '../gdb-dump';
import { fails, outputOf } from '../output';
import { requireRecordedLocks, startRecording } from '../record';
import { atEnd, dieOf, handlingSignals } from '../signals';
import { printError } from '../streams';
import { ALL_BLOCKED_SECONDS, EXIT } from '../usage';
import { readInherited } from './inherited';
import { withJob } from './job';
import { logDump } from './log';
import type { Launch } from './program';
import { Supervisor, type Settings } from './supervisor';

async function settingsOf(args: Arguments): Promise<Settings> {
  if (args.has('keep-going') && args.has('keep-running')) {
    throw new UsageError('Give one of --keep-going and --keep-running.');
  }
  const records = args.has('record') || args.has('fail-on-inversion');
  if (args.has('suppressions') && !records) throw new UsageError('--suppressions goes with --record.');
  return {
    args,
    timeout: args.seconds('timeout'),
    patience: {
      allBlockedSeconds: (args.seconds('all-blocked-seconds', { allowZero: true }) ?? ALL_BLOCKED_SECONDS) || undefined,
      graceSeconds: args.seconds('grace', { allowZero: true }),
    },
    gdb: gdbOptionsOf(args),
    output: await outputOf(args, [args.operands[0], args.text('suppressions')]),
    recording: records ? startRecording(args, process.env) : undefined,
  };
}

/** Writes what a recording says of a program that has ended with `status`, and gives the status to exit with. */
async function reportRecording({ args, output }: Settings, report: Snapshot, status: number): Promise<number> {
  const file = await output.write(report);
  if (report.inversions?.length) logDump(report, file);
  if (fails(args, report)) return EXIT.found;
  if (status === 0) requireRecordedLocks(args, report);
  return status;
}

export async function run(args: Arguments): Promise<number> {
  const inherited = readInherited();
  const [file, ...programArgs] = args.operands;
  if (!file) throw new UsageError('Name the program to run: lockscope run -- PROGRAM [ARG...].');
  const settings = await settingsOf(args);
  const { recording, output, gdb } = settings;
  if (recording) atEnd(recording.remove);
  const variables = recording?.env ?? {};
  const launch: Launch = { words: [file, ...programArgs], inherited, variables, stdout: output.needsStdout ? 2 : 1 };
  const outcome = await withJob(launch, gdb.gdb, (job) => new Supervisor(job, settings).supervise());
  let status = outcome.failed ? EXIT.found : outcome.status;
  if (recording && outcome.byItself) {
    const finish = async (): Promise<number> => reportRecording(settings, await recording.report(outcome.pid), status);
    status = await handlingSignals(dieOf, finish);
  }
  if (status === 0 && outcome.endedSome) {
    printError('Exiting with 0 although a process had to be ended. Give --fail-on-hang to exit with 3.');
  }
  return status;
}
