import type { Context } from 'mocha';
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { condaFolder, condaPackage } from './conda';
import { settled } from './named';
import { scratchFolder } from './paths';
import { compile, stage, type Staged } from './programs';
import { debianTree } from './unpack';

/** A libc and a CPU that programs can be built for and run on. Its downloads happen on first use. */
export interface Toolchain {
  name: string;
  /** As in a dump's `target`. */
  arch: string;
  libc: 'glibc' | 'musl';
  compiler(): { command: string; flags: string[] };
  /** The packages of conda-forge that it takes. A test gets such a target from `prepared`. */
  conda?: string[];
  /** C++ takes conda-forge's compiler. */
  oldCxx?: boolean;
  /** For another CPU: the qemu-user program, and the folder with that CPU's libraries. */
  emulator?: { command: string; sysroot: string };
}

function native(name: string, libc: Toolchain['libc'], compiler: Toolchain['compiler']): Toolchain {
  return { name, arch: 'x86_64', libc, compiler };
}

/** Unlike a RUNPATH, an RPATH also holds for the libraries that libraries load. */
export function runWith(folder: string): string {
  return `-Wl,--dynamic-linker=${folder}/ld-linux-x86-64.so.2,-rpath=${folder},--disable-new-dtags`;
}

export function debianLibc(suite: string): string {
  return debianTree('libc', suite, ['libc6', 'libc6-dev', 'linux-libc-dev', 'libgcc-s1']);
}

function debianGlibc(name: string, suite: string): Toolchain {
  return native(name, 'glibc', () => {
    const tree = debianLibc(suite);
    const [runtime, development] = [`${tree}/lib/x86_64-linux-gnu`, `${tree}/usr/lib/x86_64-linux-gnu`];
    const flags = [`--sysroot=${tree}`, `-B${development}`, `-L${development}`, `-L${runtime}`, runWith(runtime)];
    return { command: 'gcc', flags };
  });
}

/** conda-forge's glibc is CentOS 7's, which has symbol tables and no debug info. */
const SYSROOT_2_17 = 'sysroot_linux-64=2.17';
/** The host's libstdc++ needs glibc 2.36, and this one's only 2.17. */
const OLD_CXX = ['gxx_impl_linux-64=12', SYSROOT_2_17];
const CONDA_TRIPLET = 'x86_64-conda-linux-gnu';

function fromConda(specs: string[], path: string): string {
  const folder = condaFolder(...specs);
  if (!folder) throw new Error(`${specs.join(' ')} comes from conda-forge, and micromamba is not installed.`);
  return join(folder, path);
}

function strippedCopy(libraries: string): string {
  const folder = join(scratchFolder(), 'lib');
  mkdirSync(folder);
  for (const name of ['ld-linux-x86-64.so.2', 'libc.so.6', 'libm.so.6', 'libpthread.so.0', 'librt.so.1', 'libdl.so.2'])
    execFileSync('strip', ['--strip-unneeded', '-o', join(folder, name), join(libraries, name)]);
  return folder;
}

function glibc217(name: string, { stripped }: { stripped: boolean }): Toolchain {
  let runtime: string | undefined;
  const compiler = () => {
    const root = fromConda([SYSROOT_2_17], `${CONDA_TRIPLET}/sysroot`);
    runtime ??= stripped ? strippedCopy(`${root}/lib64`) : `${root}/lib64`;
    const search = [`--sysroot=${root}`, `-B${root}/usr/lib64`, `-L${root}/usr/lib64`, `-L${root}/lib64`];
    // Cancellation loads libgcc_s, and the host's needs a newer glibc.
    const libgcc = `-Wl,-rpath=${debianLibc('bullseye')}/lib/x86_64-linux-gnu`;
    return { command: 'gcc', flags: [...search, '-static-libgcc', runWith(runtime), libgcc] };
  };
  return { ...native(name, 'glibc', compiler), conda: [SYSROOT_2_17], oldCxx: true };
}

function emulated(name: string, arch: string, triplet: string): Toolchain {
  const compiler = () => ({ command: `${triplet}-gcc`, flags: [] });
  return { name, arch, libc: 'glibc', compiler, emulator: { command: `qemu-${arch}`, sysroot: `/usr/${triplet}` } };
}

/** Every target that Lockscope decodes. `glibc-newest` is that of Debian's unstable suite: 2.43 or later. */
export const TOOLCHAINS: Toolchain[] = [
  native('system', 'glibc', () => ({ command: 'gcc', flags: [] })),
  glibc217('glibc-2.17', { stripped: true }),
  glibc217('glibc-2.17-symbols', { stripped: false }),
  { ...debianGlibc('glibc-2.31', 'bullseye'), oldCxx: true },
  // Debian 12 has the condvar of 2.41 since 2.36-9+deb12u15.
  debianGlibc('glibc-2.36-backport', 'bookworm,bookworm-security'),
  debianGlibc('glibc-2.41', 'trixie'),
  debianGlibc('glibc-newest', 'sid'),
  native('musl', 'musl', () => ({ command: 'musl-gcc', flags: [] })),
  native('musl-static', 'musl', () => ({ command: 'musl-gcc', flags: ['-static'] })),
  emulated('aarch64', 'aarch64', 'aarch64-linux-gnu'),
  emulated('armhf', 'arm', 'arm-linux-gnueabihf'),
  emulated('i386', 'i386', 'i686-linux-gnu'),
  emulated('riscv64', 'riscv64', 'riscv64-linux-gnu'),
];

/** A big-endian CPU that Lockscope has no layouts for. */
export const UNKNOWN_CPU = emulated('s390x', 's390x', 's390x-linux-gnu');

export function toolchain(name: string): Toolchain {
  const all = [...TOOLCHAINS, UNKNOWN_CPU];
  const found = all.find((candidate) => candidate.name === name);
  if (!found) throw new Error(`No target is called ${name}. There are: ${all.map((each) => each.name).join(', ')}.`);
  return found;
}

/** Compiles a C file of test/programs, or one given by its absolute path. */
export function compileFor(target: Toolchain, source: string, flags = ['-O0', '-g']): string {
  const compiler = target.compiler();
  return compile(source, { compiler: compiler.command, flags: [...compiler.flags, ...flags] });
}

/** The target, for a test or a `before` hook, which is counted as skipped if it takes a micromamba that is not there. */
export function prepared(context: Context, target: Toolchain | string): Toolchain {
  const found = typeof target === 'string' ? toolchain(target) : target;
  context.timeout(600_000); // A first run downloads.
  if (found.conda) condaPackage(context, ...found.conda);
  return found;
}

/** Compiles a C++ file for a glibc on this CPU. */
export function compileCxxFor(context: Context, target: Toolchain, source: string, flags: string[]): string {
  const own = target.compiler().flags;
  if (!target.oldCxx) return compile(source, { compiler: 'g++', flags: [...own, ...flags] });
  const compiler = join(condaPackage(context, ...OLD_CXX), `bin/${CONDA_TRIPLET}-g++`);
  const runtime = own.filter((flag) => flag.startsWith('-Wl,'));
  return compile(source, { compiler, flags: [...runtime, '-static-libstdc++', '-static-libgcc', ...flags] });
}

export interface Launch {
  command: string[];
  /** What follows `lockscope dump`, given the program's process id. */
  dumpArgs(pid: number): string[];
  /** For an emulated CPU: the Unix socket for gdb's `target remote`. It takes any number of connections in turn. */
  remote?: string;
}

export function launchOn({ emulator }: Toolchain, program: string, args: string[] = []): Launch {
  if (!emulator) return { command: [program, ...args], dumpArgs: (pid) => ['--pid', String(pid)] };
  const remote = join(scratchFolder(), 'gdb.socket');
  const board = [process.execPath, join(__dirname, 'qemu-board.mjs'), remote];
  return {
    command: [...board, emulator.command, '-L', emulator.sysroot, program, ...args],
    dumpArgs: () => ['--remote', remote, '--program', program, '--sysroot', emulator.sysroot],
    remote,
  };
}

export interface StagedOnTarget extends Staged {
  program: string;
  /** What follows `lockscope dump`. */
  dumpArgs: string[];
  remote?: string;
  /** Resolves once every thread sleeps. */
  settled(): Promise<void>;
}

/** Starts a program that uses stage.h, and resolves at its `report_ready`. */
export async function startOn(target: Toolchain, program: string, args?: string[]): Promise<StagedOnTarget> {
  const { command, dumpArgs, remote } = launchOn(target, program, args);
  const staged = await stage(command);
  return { ...staged, program, dumpArgs: dumpArgs(staged.pid), remote, settled: () => settled(staged.pid) };
}

/** Compiles and starts it. */
export function stageOn(
  target: Toolchain,
  source: string,
  { flags, args }: { flags?: string[]; args?: string[] } = {},
): Promise<StagedOnTarget> {
  return startOn(target, compileFor(target, source, flags), args);
}
