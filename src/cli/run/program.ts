import { spawn } from 'node:child_process';
import { codeOf, reasonOf } from '../../linux/system-error';
import { LockscopeError } from '../../model/errors';
import type { SpawnGdb } from '../../sources/gdb/process';
import { statusOf } from '../signals';
import type { Inherited } from './inherited';
import { closesOnExec } from './process-facts';

export interface Launch {
  /** The program and its arguments, which are the last of our own. */
  words: [string, ...string[]];
  inherited: Inherited;
  /** Variables to add to its environment. */
  variables: Record<string, string>;
  /** Our descriptor that becomes the program's stdout. */
  stdout: 1 | 2;
}

/** It shares our terminal and process group, so that input and job control work as they would without us. */
export interface Program {
  pid: number;
  /** The process that adopts the job's orphans. */
  keeper?: number;
  /** Its exit status, as a shell would give it. */
  ended: Promise<number>;
  /** How to start a gdb that may attach to it, where any other may not. */
  spawnGdb?: SpawnGdb;
  /** Parts with the job. What is left of it runs on, or is killed. */
  close(rest: 'leave' | 'kill'): Promise<void>;
}

export function cannotStart(file: string, error: unknown): LockscopeError {
  const missing = codeOf(error) === 'ENOENT' && !file.includes('/');
  const remedy = missing ? `For a program in this folder, write ./${file}` : 'Check its path and that it is executable';
  return new LockscopeError(`Cannot run ${file}: ${reasonOf(error)}. ${remedy}.`, {
    code: 'cannot-run-program',
    cause: error,
  });
}

type Source = number | 'pipe' | 'ignore';

/** A child's descriptors, for `spawn`. The inherited ones keep their numbers, and others take the first gap. */
export class DescriptorTable {
  private readonly sources: Map<number, Source>;

  constructor(
    standard: Source[],
    private readonly inherited: number[],
  ) {
    // The rest pass by themselves, and may lie beyond the limit, where nothing can be put.
    this.sources = new Map([...standard.entries(), ...inherited.filter(closesOnExec).map((fd) => [fd, fd] as const)]);
  }

  add(source: Source): number {
    let fd = 3;
    while (this.sources.has(fd) || this.inherited.includes(fd)) fd++;
    this.sources.set(fd, source);
    return fd;
  }

  get slots(): Source[] {
    return Array.from({ length: Math.max(...this.sources.keys()) + 1 }, (_, fd) => this.sources.get(fd) ?? 'ignore');
  }
}

/** For a machine with no Python to run the keeper in. */
export function startDirectly({ words: [file, ...args], inherited, variables, stdout }: Launch): Promise<Program> {
  return new Promise<Program>((resolve, reject) => {
    const stdio = new DescriptorTable([0, stdout, 2], inherited.descriptors).slots;
    const child = spawn(file, args, { stdio, env: { ...process.env, ...variables } }).on('error', reject);
    const ended = new Promise<number>((end) =>
      child.on('exit', (status, signal) => end(signal ? statusOf(signal) : (status ?? 0))),
    );
    if (child.pid) resolve({ pid: child.pid, ended, close: () => Promise.resolve() });
  }).catch((error: unknown) => Promise.reject(cannotStart(file, error)));
}
