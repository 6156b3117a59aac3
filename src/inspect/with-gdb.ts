import type { Capture, ProcessFacts } from '../model/capture';
import { LockscopeError } from '../model/errors';
import type { Limits } from '../model/limits';
import { trace } from '../model/trace';
import type { Warning } from '../model/warning';
import { agentSource, askAgent, type CopyRequest } from '../sources/protocol';
import type { CaptureSource } from '../sources/source';
import { collect } from './collect';
import { chooseGdb, isForeign } from '../sources/gdb/choose';
import { takeEarlyGdb } from '../sources/gdb/early';
import { withoutAnyDebugInfo } from '../sources/gdb/files/damaged';
import { layOutFiles, type GdbFiles } from '../sources/gdb/files/links';
import { debugFolders, openTarget, type GdbTarget } from '../sources/gdb/open';
import type { SpawnGdb } from '../sources/gdb/process';
import { GdbSession } from '../sources/gdb/session';
import type { OpenTarget } from '../sources/gdb/target';

export type { GdbTarget };

export interface GdbOptions {
  /** The path of dist/lockscope-gdb.py. */
  agentFile: string;
  /** By default `gdb`, or `gdb-multiarch` for another CPU. */
  gdb?: string;
  /** How long gdb may take over one step. */
  gdbTimeoutSeconds?: number;
  sysroot?: string;
  /** Folders with separate debug files, by build id or by name. */
  debugDirs?: string[];
  limits?: Limits;
  /** Rejects with the signal's reason, once the target has been let go. */
  signal?: AbortSignal;
  onProgress?(phase: string): void;
  /** A remote target with `continue` has been let go, and must now be interrupted by its user. */
  onRunning?(): void;
  /** Awaited just before a live process is first stopped. */
  beforeAttach?(): Promise<void>;
  spawnGdb?: SpawnGdb;
}

interface Job {
  session: GdbSession;
  target: OpenTarget;
  files: GdbFiles;
  options: GdbOptions;
}

const NOT_ALL_COPIED: Warning = {
  code: 'not-all-copied',
  message:
    'The process is too large to copy whole, and the search for locks reached memory that was left out, ' +
    'so some names and some locks that no thread waits for may be missing.',
};

/** `complete` adds what gdb cannot know, before the analysis sees it. */
function collectFrom(job: Job, warnings: Warning[], complete?: (facts: ProcessFacts) => void): Promise<Capture> {
  const { session, target, files, options } = job;
  const agent = agentSource(session.channel);
  const source: CaptureSource = {
    ...agent,
    async threads(limits) {
      const facts = await agent.threads(limits);
      facts.warnings.unshift(...files.warnings, ...warnings);
      complete?.(facts);
      target.correct?.(facts);
      return facts;
    },
    read: (ranges) => agent.read(target.knownPart ? ranges.flatMap(target.knownPart) : ranges),
  };
  return collect(source, options);
}

async function captureCopy(job: Job, request: CopyRequest): Promise<Capture | undefined> {
  const { session, target, options } = job;
  options.onProgress?.('Copying the process');
  const copy = await askAgent(session.channel, 'copy_process', request, target.refusal);
  if (!copy) return undefined;
  trace(`The process stood still for ${copy.pausedMs} ms: ${copy.threads.length} threads, ${copy.bytes} bytes copied`);
  target.assertPlanned?.(copy);
  const copied = new Map(copy.threads.map((thread) => [thread.tid, thread]));
  return collectFrom(job, [], ({ threads }) =>
    threads.forEach((thread) => Object.assign(thread, copied.get(thread.tid))),
  );
}

/**
 * Of a large process only a part is copied. Where that was too little, the capture has mixed moments, and only shows
 * which memory is needed. So it is made again, from a second copy that has that memory.
 */
async function captureByCopying(job: Job, request: CopyRequest): Promise<Capture | undefined> {
  const sufficed = (): Promise<boolean> => askAgent(job.session.channel, 'copy_sufficed', {});
  const first = await captureCopy(job, request);
  if (!first || (await sufficed())) return first;
  const second = await captureCopy(job, request);
  if (second && !(await sufficed())) second.warnings.push(NOT_ALL_COPIED);
  return second;
}

/** A live target stands still until gdb ends. */
async function captureConnected(job: Job): Promise<Capture> {
  const { session, target, files, options } = job;
  options.onProgress?.(target.live ? 'Attaching' : 'Opening the core file');
  const request = { ...target.request(files), foreign: isForeign(target.plan.machine) };
  const connect = (): Promise<Warning[]> => askAgent(session.channel, 'connect', request, target.refusal);
  const warnings = await (target.live ? session.takeHold(connect) : connect());
  if (target.isPiped) session.notePipeCommands();
  if (target.runsFirst) {
    options.onRunning?.();
    warnings.push(...(await askAgent(session.untimedChannel, 'run_until_stop', {}, target.refusal)));
  }
  return collectFrom(job, warnings).finally(target.assertPresent);
}

async function capture(job: Job, debugDirs: string[] | null): Promise<Capture> {
  const { session, target, files, options } = job;
  await session.start(options.agentFile);
  options.onProgress?.('Reading symbols');
  const { sysroot, searchFolder, program, debugFiles } = files;
  const preload = target.live && !target.copy ? Object.values(files.libraries) : null;
  const load = { sysroot, searchFolder, program, foreign: isForeign(target.plan.machine), preload, debugDirs };
  await askAgent(session.channel, 'load', load, target.refusal);
  if (target.live) await options.beforeAttach?.();
  const copied = target.copy && (await captureByCopying(job, { ...target.copy, debugFiles }));
  return copied ?? captureConnected(job);
}

async function captureInSession(target: OpenTarget, debugDirs: string[], options: GdbOptions): Promise<Capture> {
  const gdb = options.gdb ?? chooseGdb(target.plan.machine);
  const files = layOutFiles(target.plan, debugDirs);
  trace(`Running ${gdb} on ${files.program ?? 'no program'}, with libraries from ${files.sysroot ?? '/'}`);
  let session: GdbSession | undefined;
  let failed = false;
  try {
    session = takeEarlyGdb(gdb) ?? new GdbSession(gdb, options.spawnGdb);
    session.limit({ timeoutSeconds: options.gdbTimeoutSeconds, signal: options.signal });
    return await capture({ session, target, files, options }, target.plan.hasNoDebugInfo ? null : debugDirs);
  } catch (error) {
    failed = true;
    // That the process has ended is the better explanation of any other failure.
    target.assertPresent?.();
    throw error;
  } finally {
    await session?.close();
    files.remove();
    if (failed && session?.hasHeld) await target.restore?.();
  }
}

/** What went wrong, if debug info may be to blame. */
function troubleIn(outcome: PromiseSettledResult<Capture>): string | undefined {
  if (outcome.status === 'fulfilled') {
    const isTrouble = (each: Warning): boolean => each.code === 'debug-info-unreadable';
    return outcome.value.warnings.find(isTrouble)?.message;
  }
  if (!(outcome.reason instanceof LockscopeError)) return undefined;
  const { code } = outcome.reason;
  // An internal error is silent when it comes while the agent captures gdb's output.
  if (code === 'gdb-crashed' || code === 'gdb-ended') return 'gdb crashed.';
  return code === 'debug-info-unreadable' ? outcome.reason.message : undefined;
}

/** Runs a gdb of its own. When this settles, either way, that gdb has ended and the target is as it was found. */
export async function captureWithGdb(where: GdbTarget, options: GdbOptions): Promise<Capture> {
  options.signal?.throwIfAborted();
  const debugDirs = debugFolders(options.debugDirs);
  const target = openTarget(where, options.sysroot);
  const first = captureInSession(target, debugDirs, options);
  const trouble = troubleIn((await Promise.allSettled([first]))[0]);
  // A stub may not take a second connection.
  const plan = trouble && !('remote' in where) && withoutAnyDebugInfo(target.plan, trouble);
  if (!plan) return first;
  trace(`Trying again without debug info: ${trouble}`);
  return captureInSession({ ...target, plan }, debugDirs, options).catch(() => first);
}
