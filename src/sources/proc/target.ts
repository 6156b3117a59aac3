import { detectLibc, LIBC_CANDIDATE } from '../../abi/libc';
import platforms from '../../abi/platforms.json';
import { toAddress } from '../../model/address';
import type { CapturedTarget } from '../../model/capture';
import type { Module, Modules } from '../../linux/elf/modules';

/** By ELF's number for the CPU and the size of an address. */
const ARCHES: Record<string, string | undefined> = {
  '3/32': 'i386',
  '40/32': 'arm',
  '62/64': 'x86_64',
  '183/64': 'aarch64',
  '243/64': 'riscv64',
};
const RECORDER = /^liblockscope-recorder.*\.so$/;

type LibcFacts = Pick<CapturedTarget, 'libc' | 'libcVersion' | 'libcSymbols' | 'libcUnnamed' | 'staticLibc'>;

function libcOf(libraries: Module[], program: Module | undefined): LibcFacts {
  const { home, ...libc } = detectLibc(libraries, program?.elf.hasInterpreter === false ? program : undefined);
  const staticLibc = home !== undefined && home === program;
  const facts = { ...libc, staticLibc, libcUnnamed: !staticLibc && home?.hasSymbols === false };
  if (!home || libc.libc !== 'glibc') return facts;
  const symbols = [...home.addressesOf(platforms.libcSymbols)].map(([name, at]) => [name, toAddress(at)] as const);
  return { ...facts, libcSymbols: Object.fromEntries(symbols) };
}

function recorderIn(module: Module | undefined): Pick<CapturedTarget, 'recorder'> {
  const [address] = module?.remember('recorder', () => [...module.addressesOf(['lockscope_recorder']).values()]) ?? [];
  return address ? { recorder: toAddress(address) } : {};
}

export function archOf({ program }: Modules): string | null {
  return (program && ARCHES[`${program.elf.machine}/${program.elf.bits}`]) ?? null;
}

export function describeTarget(pid: number, modules: Modules): CapturedTarget {
  const { program } = modules;
  const libraries = modules.named(LIBC_CANDIDATE);
  const detect = (): LibcFacts => libcOf(libraries, program);
  return {
    pid,
    program: program?.name ?? null,
    arch: archOf(modules),
    byteOrder: program?.elf.byteOrder ?? 'little',
    ...((libraries[0] ?? program)?.remember('libc', detect) ?? detect()),
    ...recorderIn(modules.named(RECORDER)[0]),
    source: 'proc',
  };
}
