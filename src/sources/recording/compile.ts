// Compiles src/recorder, for the build and on a machine whose CPU the package has no build for.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { LockscopeError } from '../../model/errors';
import { findOnPath } from './program';

export const CPUS = ['x86_64', 'aarch64'] as const;
export type RecorderCpu = (typeof CPUS)[number];

export const LIBRARY = 'liblockscope-recorder.so';
export const HOST_CPU = ({ x64: 'x86_64', arm64: 'aarch64' } as Record<string, RecorderCpu | undefined>)[process.arch];

/**
 * It imports no function, so one build serves every libc. It is stripped, or a debugger would step into it. It keeps
 * its unwind tables, which a cancelled thread needs.
 */
const FLAGS = [
  ...['-O2', '-fPIC', '-shared', '-nostdlib', '-s', '-fvisibility=hidden', '-fno-stack-protector'],
  ...['-fno-strict-aliasing', '-fasynchronous-unwind-tables'],
  '-Wl,-z,defs,-z,now,-z,noexecstack,--eh-frame-hdr,--hash-style=both',
];

export const libraryIn = (dist: string, cpu: RecorderCpu): string => join(dist, 'recorder', cpu, LIBRARY);
export const sourceIn = (dist: string): string => join(dist, 'recorder', 'source');

function filesOf(source: string): string[] {
  const names = readdirSync(source).filter((name) => !name.startsWith('.'));
  return names.sort().map((name) => join(source, name));
}

export function sourceDigest(source: string): string {
  const hash = createHash('sha256');
  for (const file of filesOf(source)) hash.update(readFileSync(file));
  return hash.digest('hex').slice(0, 16);
}

export function compilerFor(cpu: RecorderCpu): string | undefined {
  const names = [`${cpu}-linux-gnu-gcc`, ...(cpu === HOST_CPU ? ['gcc', 'cc'] : [])];
  return names.find((name) => findOnPath(name, process.env.PATH));
}

export interface Compilation {
  cpu: RecorderCpu;
  compiler: string;
  source: string;
  output: string;
  /** Warnings are errors. */
  strict?: boolean;
}

export function compileRecorder({ cpu, compiler, source, output, strict }: Compilation): void {
  const unfinished = `${output}.${process.pid}`;
  const args = [
    ...readFileSync(join(source, 'compile_flags.txt'), 'utf8').trim().split('\n'),
    ...FLAGS,
    ...(strict ? ['-Werror'] : []),
    ...(cpu === 'x86_64' ? ['-Xlinker', `--version-script=${join(source, 'x86_64.map')}`] : ['-mno-outline-atomics']),
    ...filesOf(source).filter((file) => file.endsWith('.c')),
  ];
  mkdirSync(dirname(output), { recursive: true });
  const { status, stderr, error } = spawnSync(compiler, [...args, '-o', unfinished], { encoding: 'utf8' });
  if (status !== 0) {
    const reason = error?.message ?? (strict ? stderr : (/.*error.*/.exec(stderr)?.[0] ?? stderr.trim()));
    throw new LockscopeError(`${compiler} could not compile the recorder: ${reason}`, {
      code: 'recorder-not-compiled',
    });
  }
  renameSync(unfinished, output);
}
