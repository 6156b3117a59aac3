import { spawn } from 'node:child_process';
import type { SpawnGdb } from '../../sources/gdb/process';
import { codeOf, reasonOf } from '../../linux/system-error';
import { LockscopeError } from '../../model/errors';
import { statusOf } from '../signals';

export interface Launch {
  file: string;
  args: string[];
  /** Our descriptor that becomes the program's stdout. */
  stdout: 1 | 2;
}

export interface Program {
  pid: number;
  /** Its exit status, as a shell would give it. */
  ended: Promise<number>;
  /** How to start a gdb that may attach to it, where any other may not. */
  spawnGdb?: SpawnGdb;
}

export function cannotStart(file: string, error: unknown): LockscopeError {
  const missing = codeOf(error) === 'ENOENT' && !file.includes('/');
  const remedy = missing ? `For a program in this folder, write ./${file}` : 'Check its path and that it is executable';
  return new LockscopeError(`Cannot run ${file}: ${reasonOf(error)}. ${remedy}.`);
}

export function exitStatus(status: number | null, signal: NodeJS.Signals | null): number {
  return signal ? statusOf(signal) : (status ?? 0);
}

/** It shares our terminal and process group, so that input and job control work as they would without us. */
export function startProgram({ file, args, stdout }: Launch): Promise<Program> {
  return new Promise<Program>((resolve, reject) => {
    const child = spawn(file, args, { stdio: [0, stdout, 2] }).on('error', reject);
    const ended = new Promise<number>((end) => child.on('exit', (...how) => end(exitStatus(...how))));
    if (child.pid) resolve({ pid: child.pid, ended });
  }).catch((error: unknown) => Promise.reject(cannotStart(file, error)));
}
