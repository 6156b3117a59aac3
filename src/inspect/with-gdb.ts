import type { Capture } from '../model/capture';
import type { Limits } from '../model/limits';
import type { Warning } from '../model/warning';
import { agentSource, askAgent } from '../sources/protocol';
import { collect } from './collect';
import { chooseGdb, isForeign } from '../sources/gdb/choose';
import { layOutFiles, type GdbFiles } from '../sources/gdb/files/links';
import { openTarget, type GdbTarget } from '../sources/gdb/open';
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

async function capture(
  session: GdbSession,
  target: OpenTarget,
  files: GdbFiles,
  options: GdbOptions,
): Promise<Capture> {
  const { channel } = session;
  const foreign = isForeign(target.plan.machine);
  await session.start(options.agentFile);
  options.onProgress?.('Reading symbols');
  const { sysroot, searchFolder, program } = files;
  const preload = target.live ? Object.values(files.libraries) : [];
  await askAgent(channel, 'load', { sysroot, searchFolder, program, foreign, preload }, target.refusal);
  if (target.live) await options.beforeAttach?.();
  options.onProgress?.(target.live ? 'Attaching' : 'Opening the core file');
  const connect = (): Promise<Warning[]> =>
    askAgent(channel, 'connect', { ...target.request(files), foreign }, target.refusal);
  const warnings = [...files.warnings, ...(await (target.live ? session.takeHold(connect) : connect()))];
  if (target.isPiped) session.notePipeCommands();
  if (target.runsFirst) {
    options.onRunning?.();
    warnings.push(...(await askAgent(session.untimedChannel, 'run_until_stop', {}, target.refusal)));
  }
  const source = agentSource(session.channel);
  const read: typeof source.read = (ranges) =>
    source.read(target.knownPart ? ranges.flatMap(target.knownPart) : ranges);
  const captured = await collect({ ...source, read }, options);
  captured.warnings.unshift(...warnings);
  target.correct?.(captured);
  return captured;
}

/** Runs a gdb of its own. When this settles, either way, that gdb has ended and the target is as it was found. */
export async function captureWithGdb(where: GdbTarget, options: GdbOptions): Promise<Capture> {
  options.signal?.throwIfAborted();
  const target = openTarget(where, options.sysroot);
  const gdb = options.gdb ?? chooseGdb(target.plan.machine);
  const session = new GdbSession({ ...options, gdb, timeoutSeconds: options.gdbTimeoutSeconds });
  const files = layOutFiles(target.plan);
  let failed = false;
  try {
    // That the process has ended is the better explanation of any other failure, too.
    return await capture(session, target, files, options).finally(target.assertPresent);
  } catch (error) {
    failed = true;
    throw error;
  } finally {
    await session.close();
    files.remove();
    if (failed) await target.restore?.();
  }
}
