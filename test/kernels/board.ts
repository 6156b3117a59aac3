import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/paths';
import { stage } from '../support/programs';
import { compileFor, toolchain, type StagedOnTarget, type Toolchain } from '../support/toolchains';
import { debianTree } from '../support/unpack';

/** An emulated machine with Debian's kernel, libc and gdbserver, and no network. */
export interface Board {
  target: Toolchain;
  debian: { arch: string; suite: string; kernel: string };
  machine: string[];
  console: string;
  /** The guest's name for the added serial line. */
  serial: string;
}

const board = (name: string, arch: string, suite: string, kernel: string, machine: string, console: string): Board => ({
  target: toolchain(name),
  debian: { arch, suite, kernel: `linux-image-${kernel}` },
  machine: machine.split(' '),
  console,
  serial: console === 'ttyS0' ? '/dev/ttyS1' : '/dev/ttyS0',
});

export const BOARDS = [
  board('aarch64', 'arm64', 'bookworm', 'arm64', 'qemu-system-aarch64 -M virt -cpu cortex-a53', 'ttyAMA0'),
  board('armhf', 'armhf', 'bookworm', 'armmp', 'qemu-system-arm -M virt,highmem=off', 'ttyAMA0'),
  board('i386', 'i386', 'bookworm', '686', 'qemu-system-i386', 'ttyS0'),
  board('riscv64', 'riscv64', 'trixie', 'riscv64', 'qemu-system-riscv64 -M virt', 'ttyS0'),
];

function initramfs(target: Toolchain, sysroot: string, program: string): string {
  const root = join(scratchFolder(), 'root');
  cpSync(sysroot, root, { recursive: true, verbatimSymlinks: true, filter: (path) => !/\/(gconv|share)$/.test(path) });
  copyFileSync(compileFor(target, 'targets/board_init.c'), join(root, 'init'));
  copyFileSync(program, join(root, 'program'));
  execFileSync('sh', ['-c', 'find . | cpio --quiet -o -H newc > ../initramfs'], { cwd: root });
  return join(root, '../initramfs');
}

/** Boots the board with a program that uses stage.h, and resolves at its `report_ready`. */
export async function boot(
  { target, debian, machine, console, serial }: Board,
  program: string,
): Promise<StagedOnTarget & { sysroot: string }> {
  const tree = (name: string, debianPackage: string) =>
    debianTree(`${name}-${debian.arch}`, debian.suite, [debianPackage], ['--with-dependencies', '--arch', debian.arch]);
  const [sysroot, images] = [tree('board', 'gdbserver'), join(tree('kernel', debian.kernel), 'boot')];
  const kernel = readdirSync(images).find((name) => name.startsWith('vmlinu'))!;
  const remote = join(scratchFolder(), 'gdb.socket');
  const staged = await stage([
    ...[...machine, '-m', '256', '-nodefaults', '-nic', 'none', '-display', 'none', '-no-reboot', '-serial', 'stdio'],
    ...['-chardev', `socket,id=gdb,path=${remote},server=on,wait=off`, '-device', 'pci-serial,chardev=gdb'],
    ...['-kernel', join(images, kernel), '-initrd', initramfs(target, sysroot, program)],
    ...['-append', `console=${console} quiet panic=-1 cryptomgr.notests -- ${serial}`],
  ]);
  const dumpArgs = ['--remote', remote, '--program', program, '--sysroot', sysroot];
  // The board's own first process waits before each gdbserver.
  return { ...staged, program, remote, sysroot, dumpArgs, settled: () => Promise.resolve() };
}
