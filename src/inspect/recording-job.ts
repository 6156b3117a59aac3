// Starts a recording, and reads one.
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { judge, type Circumstances } from '../analysis/recording/judge';
import { isSuppressed, parseSuppressions, type Suppression } from '../analysis/recording/suppressions';
import { reasonOf } from '../linux/system-error';
import { LockscopeError } from '../model/errors';
import type { RecordedFacts } from '../model/recording';
import { FORMAT_VERSION, type Snapshot, type Target } from '../model/snapshot';
import { trace } from '../model/trace';
import type { Warning } from '../model/warning';
import { cpuOf, recordingEnvironment } from '../sources/recording/environment';
import { createRecordingFile, readRecordingFile, temporaryRecordingPath } from '../sources/recording/file';
import { recorderLibrary } from '../sources/recording/library';
import { lookUpNames, type NameOptions } from '../sources/recording/names';
import { executableOf, obstaclesIn } from '../sources/recording/program';

const DEFAULT_SUPPRESSIONS = '.lockscope-suppressions';

/** `dist` is by default the folder of the running bundle. */
export type RecordingTools = Partial<NameOptions>;

export interface RecordingRequest extends RecordingTools {
  /** A path, or a name on the PATH. */
  program?: string;
  cwd?: string;
  /** What the program would get without a recording. */
  env: NodeJS.ProcessEnv;
  /** A file. By default `.lockscope-suppressions` in `cwd`, if it is there. */
  suppressions?: string;
  /** By default a temporary file. */
  file?: string;
}

export interface RecordingJob {
  file: string;
  /** The variables to add, for the program alone. */
  env: Record<string, string>;
  /** Why the program itself will not be recorded. Those that it starts still may be. */
  warnings: Warning[];
  /** Of the whole job, so far. */
  facts(): Promise<Required<RecordedFacts>>;
  /** A dump of a job that has ended: it has no threads and no locks. */
  report(pid?: number): Promise<Snapshot>;
  remove(): void;
}

export function withDist(tools: RecordingTools): NameOptions {
  return { ...tools, dist: tools.dist ?? __dirname };
}

export function readSuppressions(file: string | undefined): Suppression[] {
  if (file === undefined) return [];
  try {
    // It is read again for each report, which a pipe would not allow.
    if (!statSync(file).isFile()) throw new Error('it is not a regular file');
    return parseSuppressions(readFileSync(file, 'utf8'), file);
  } catch (error) {
    if (error instanceof LockscopeError) throw error;
    const message = `Cannot read the suppressions in ${file}: ${reasonOf(error)}.`;
    throw new LockscopeError(message, { code: 'suppressions-not-read', file, cause: error });
  }
}

/** For a saved dump, whose inversions were found earlier. */
export function withSuppressions(snapshot: Snapshot, file: string): Snapshot {
  const suppressions = readSuppressions(file);
  const { recording, inversions: all = [] } = snapshot;
  if (!recording) return snapshot;
  const inversions = all.filter(({ steps }) => !isSuppressed(steps, suppressions));
  const suppressed = recording.suppressed + all.length - inversions.length;
  return { ...snapshot, inversions, recording: { ...recording, suppressed } };
}

async function endReport(
  { run }: ReturnType<typeof readRecordingFile>,
  circumstances: Circumstances,
  known: Partial<Target>,
  tools: RecordingTools,
): Promise<Snapshot & Required<RecordedFacts>> {
  const judgement = judge(run);
  const names = await lookUpNames(judgement, withDist(tools));
  const { pid = null, program = null } = run.processes[0] ?? {};
  return {
    formatVersion: FORMAT_VERSION,
    target: { pid, program, arch: null, libc: null, libcVersion: null, source: 'live', ...known },
    time: new Date().toISOString(),
    reason: 'end',
    threads: [],
    locks: [],
    findings: [],
    ...judgement.facts(names, circumstances),
    warnings: names.warnings.map(({ message }) => message),
    warningDetails: names.warnings,
  };
}

export async function readRecording(
  path: string,
  options: RecordingTools & { suppressions?: string } = {},
): Promise<Snapshot> {
  const file = readRecordingFile(path);
  const noted = file.suppressions && existsSync(file.suppressions) ? file.suppressions : undefined;
  return endReport(file, { suppressions: readSuppressions(options.suppressions ?? noted), gaps: [] }, {}, options);
}

export function prepareRecording(request: RecordingRequest): RecordingJob {
  const { program, env, cwd = '.' } = request;
  const executable = program ? executableOf(program, env.PATH ?? process.env.PATH, cwd) : undefined;
  const arch = cpuOf(executable);
  const library = recorderLibrary(withDist(request).dist, arch);
  const suppressionsFile = resolve(cwd, request.suppressions ?? DEFAULT_SUPPRESSIONS);
  const noted = request.suppressions !== undefined || existsSync(suppressionsFile) ? suppressionsFile : undefined;
  const suppressions = readSuppressions(noted);
  const warnings = executable ? obstaclesIn(executable) : [];
  const file = request.file ? resolve(request.file) : temporaryRecordingPath();
  createRecordingFile(file, noted);
  trace(`Recording into ${file} with ${library}`);

  const report = async (pid?: number): ReturnType<typeof endReport> => {
    const target = { arch, ...(program && { program: basename(program), pid: pid ?? null }) };
    return endReport(readRecordingFile(file), { suppressions, gaps: warnings }, target, request);
  };
  return {
    file,
    env: recordingEnvironment(library, file, env),
    warnings,
    facts: () => report().then(({ recording, inversions, contention }) => ({ recording, inversions, contention })),
    report,
    remove: () => rmSync(file, { force: true }),
  };
}
