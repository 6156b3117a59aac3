import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { LockscopeError } from '../../model/errors';
import { openCore } from './core';
import { checkSplitDwarf } from './files/damaged';
import { openProcess } from './live';
import { openRemote, type RemoteTarget } from './remote';
import type { OpenTarget } from './target';

export type GdbTarget = { pid: number } | { core: string; program?: string } | RemoteTarget;

export function debugFolders(given: string[] = []): string[] {
  return given.map((path) => {
    if (existsSync(`${path}/.`)) return resolve(path);
    const message = `${path} is not a folder. Give --debug-dir one that holds debug files.`;
    throw new LockscopeError(message, { code: 'not-a-folder', path });
  });
}

/** Checks all that can be checked without gdb, and finds the target's files. Touches nothing. */
export function openTarget(target: GdbTarget, sysroot?: string): OpenTarget {
  if (sysroot !== undefined && !existsSync(`${sysroot}/.`)) {
    throw new LockscopeError(
      `${sysroot} is not a folder. Give --sysroot the one that holds the target's lib and usr.`,
      { code: 'not-a-folder', path: sysroot },
    );
  }
  const root = sysroot && resolve(sysroot);
  const open =
    'pid' in target
      ? openProcess(target.pid, root)
      : 'core' in target
        ? openCore(target, root)
        : openRemote(target, root);
  return { ...open, plan: checkSplitDwarf(open.plan) };
}
