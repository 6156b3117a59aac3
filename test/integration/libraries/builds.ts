import type { Context } from 'mocha';
import { execFile, spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Snapshot } from '../../../src/model/snapshot';
import { bareGdb, dumpJson } from '../../support/cli';
import { ROOT, scratchFolder } from '../../support/paths';
import { withStaged, type Staged } from '../../support/programs';
import { skip } from '../../support/skip';

const PROGRAMS = join(ROOT, 'test/programs');
export const LIBRARY_PROGRAMS = join(PROGRAMS, 'libraries');

export type Compiler = 'gcc' | 'clang' | 'rustc';

export interface Build {
  /** In test/programs/libraries, or an absolute path. */
  source: string;
  compiler: Compiler;
  level: '0' | 'g' | '2';
  /** By their names in pkg-config. */
  packages?: string[];
  flags?: string[];
}

function commandOf({ source, compiler }: Build): string {
  return source.endsWith('.cc') ? { gcc: 'g++', clang: 'clang++' }[compiler] : compiler;
}

function pkgConfig(...args: string[]): string[] | undefined {
  const { status, stdout } = spawnSync('pkg-config', args, { encoding: 'utf8' });
  return status === 0 ? stdout.split(/\s+/).filter(Boolean) : undefined;
}

/** Counts the test as skipped where the compiler or a library is not installed. */
export function requireTools(context: Context, build: Build): void {
  const command = commandOf(build);
  if (spawnSync(command, ['--version']).status !== 0) skip(context, `${command} is not installed`);
  for (const name of build.packages ?? []) if (!pkgConfig(name)) skip(context, `pkg-config does not find ${name}`);
  const libraries = build.flags?.filter((flag) => /^-(l|stdlib)/.test(flag)) ?? [];
  const probe = ['-xc++', '-', ...libraries, '-o', join(scratchFolder(), 'probe')];
  if (libraries.length > 0 && spawnSync(command, probe, { input: 'int main() {}' }).status !== 0) {
    skip(context, `${command} cannot link with ${libraries.join(' ')}`);
  }
}

const built = new Map<string, Promise<string>>();

export function programOf(build: Build): Promise<string> {
  const { compiler, level, packages = [], flags = [] } = build;
  const [source, key] = [resolve(LIBRARY_PROGRAMS, build.source), JSON.stringify(build)];
  if (built.has(key)) return built.get(key)!;
  const program = join(scratchFolder(), 'program');
  const inC = ['-g', `-O${level}`, '-pthread', '-fPIC', '-I', PROGRAMS, '-I', LIBRARY_PROGRAMS];
  const args =
    compiler === 'rustc'
      ? ['--edition=2021', '-g', `-Copt-level=${level}`, source]
      : [...(source.endsWith('.cc') ? ['-std=c++17'] : []), ...inC, source];
  const libraries = packages.length > 0 ? pkgConfig('--cflags', '--libs', ...packages)! : [];
  const compiling = promisify(execFile)(commandOf(build), [...args, ...libraries, ...flags, '-o', program]);
  built.set(
    key,
    compiling.then(() => program),
  );
  return built.get(key)!;
}

/** Dumps the program as most users would, without libc's debug symbols. A busy machine must not cut discovery short. */
export async function dumpOf(build: Build, ...args: string[]): Promise<{ staged: Staged; snapshot: Snapshot }> {
  return withStaged([await programOf(build), ...args], async (staged) => ({
    staged,
    snapshot: await dumpJson(['--pid', staged.pid, '--gdb', bareGdb(), '--discovery-seconds', 60]),
  }));
}

export function versionOf(compiler: Compiler): string | undefined {
  const { stdout } = spawnSync(compiler, ['--version'], { encoding: 'utf8' });
  return /(\d+\.\d+)\.\d+/.exec(stdout?.replace(/\(.*?\)/g, '') ?? '')?.[1];
}
