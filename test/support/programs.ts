import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { dirname, join, parse, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { ROOT, scratchFolder } from './paths';

const PROGRAMS = join(ROOT, 'test/programs');
const built = new Map<string, string>();

export interface BuildOptions {
  flags?: string[];
  compiler?: string;
}

/** Compiles a file of test/programs, once for each set of options, and returns the program's path. */
export function compile(source: string, { flags = ['-O0', '-g'], compiler }: BuildOptions = {}): string {
  const key = JSON.stringify([source, flags, compiler]);
  if (!built.has(key)) {
    const program = join(scratchFolder(), parse(source).name);
    const command = compiler ?? (source.endsWith('.cc') ? 'g++' : 'gcc');
    execFileSync(command, ['-pthread', '-I', PROGRAMS, resolve(PROGRAMS, source), ...flags, '-o', program]);
    built.set(key, program);
  }
  return built.get(key)!;
}

/** A running program that uses stage.h, with what it has said about itself. */
export interface Staged {
  pid: number;
  /** By thread name; the last one where several share a name. */
  tids: Record<string, number>;
  addresses: Record<string, string>;
  /** Every other line before `ready`. */
  lines: string[];
  child: ChildProcess;
  stop(): void;
}

/** Gives a function that kills a detached child's process group. It also runs when the tests end. */
export function stopperOf(child: ChildProcess): () => void {
  const stop = () => {
    process.off('exit', stop);
    try {
      process.kill(-child.pid!, 'SIGKILL');
    } catch {
      // It has ended already.
    }
  };
  process.on('exit', stop);
  return stop;
}

/** Starts a command in its own process group and resolves at `report_ready`. */
export async function stage(command: string | string[], env: NodeJS.ProcessEnv = {}): Promise<Staged> {
  const [file, ...args] = [command].flat();
  const child = spawn(file, args, { cwd: dirname(file), env: { ...process.env, ...env }, detached: true });
  const stop = stopperOf(child);
  const staged: Staged = { pid: 0, tids: {}, addresses: {}, lines: [], child, stop };
  for await (const line of createInterface({ input: child.stdout })) {
    const [, word, value, name] = /^(\S*) ?(\S*) ?(.*)$/s.exec(line)!;
    if (word === 'ready') return { ...staged, pid: Number(value) };
    if (word === 'tid') staged.tids[name] = Number(value);
    else if (word === 'address') staged.addresses[name] = value;
    else staged.lines.push(line);
  }
  stop();
  throw new Error(`${file} ended before it was ready`);
}

/** Runs `use` on the staged program and ends the program afterwards. */
export async function withStaged<T>(command: string | string[], use: (staged: Staged) => Promise<T>): Promise<T> {
  const staged = await stage(command);
  try {
    return await use(staged);
  } finally {
    staged.stop();
  }
}
