import { join } from 'node:path';
import { settled } from './named';
import { scratchFolder } from './paths';
import { compile, stage, type Staged } from './programs';
import { debianTree, glibc217Tree } from './unpack';

/** A libc and a CPU that programs can be built for and run on. Its downloads happen on first use. */
export interface Toolchain {
  name: string;
  /** As in a dump's `target`. */
  arch: string;
  libc: 'glibc' | 'musl';
  compiler(): { command: string; flags: string[] };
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

function glibc217(name: string, libraries: string): Toolchain {
  return native(name, 'glibc', () => ({
    command: join(glibc217Tree(), 'bin/x86_64-unknown-linux-gnu-gcc'),
    flags: ['-std=gnu11', runWith(join(glibc217Tree(), libraries))],
  }));
}

function emulated(name: string, arch: string, triplet: string): Toolchain {
  const compiler = () => ({ command: `${triplet}-gcc`, flags: [] });
  return { name, arch, libc: 'glibc', compiler, emulator: { command: `qemu-${arch}`, sysroot: `/usr/${triplet}` } };
}

/** Every target that Lockscope decodes. `glibc-newest` is that of Debian's unstable suite: 2.43 or later. */
export const TOOLCHAINS: Toolchain[] = [
  native('system', 'glibc', () => ({ command: 'gcc', flags: [] })),
  glibc217('glibc-2.17', 'stripped'),
  glibc217('glibc-2.17-debug', 'x86_64-unknown-linux-gnu/sysroot/lib'),
  debianGlibc('glibc-2.31', 'bullseye'),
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
