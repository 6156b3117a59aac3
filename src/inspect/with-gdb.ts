import type { Capture } from '../model/capture';
import { LockscopeError } from '../model/errors';
import type { Limits } from '../model/limits';
import { agentSource } from '../sources/protocol';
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
  limits?: Limits;
  /** Rejects with the signal's reason, once the target has been let go. */
  signal?: AbortSignal;
  onProgress?(phase: string): void;
  /** A remote target with `continue` has been let go, and must now be interrupted by its user. */
  onRunning?(): void;
  spawnGdb?: SpawnGdb;
}

/** Reads an answer of lockscope/connect, which is a list of warnings unless it failed. */
function warningsIn(line: string, target: OpenTarget): string[] {
  const answer = JSON.parse(line) as { result: string[] } | { error: string } | { refusal: string };
  if ('error' in answer) throw new LockscopeError(answer.error);
  if ('refusal' in answer) throw target.refusal(answer.refusal);
  return answer.result;
}

async function capture(
  session: GdbSession,
  target: OpenTarget,
  files: GdbFiles,
  options: GdbOptions,
): Promise<Capture> {
  const warnings = [...files.warnings];
  const step = async (operation: string, request: object, channel = session.channel): Promise<void> => {
    const line = await channel(JSON.stringify({ operation, foreign: isForeign(target.plan.machine), ...request }));
    warnings.push(...warningsIn(line, target));
  };
  await session.start(options.agentFile);
  options.onProgress?.('Reading symbols');
  const preload = target.live ? Object.values(files.libraries) : [];
  await step('load', { ...files, preload });
  options.onProgress?.(target.live ? 'Attaching' : 'Opening the core file');
  const connect = (): Promise<void> => step('connect', target.request(files));
  await (target.live ? session.takeHold(connect) : connect());
  if (target.isPiped) session.notePipeCommands();
  if (target.runsFirst) {
    options.onRunning?.();
    await step('continue', {}, session.untimedChannel);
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
