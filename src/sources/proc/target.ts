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
const GLIBC = /^libc(\.so\.6|-2\.[\d.]+\.so)$/;
const MUSL = /^(ld-musl-|libc\.musl-|libc\.so$)/;
const VERSION_SYMBOLS = ['__nptl_version', 'nptl_version', '__libc_version'];
const MUSL_SYMBOLS = ['__init_tp', '__copy_tls'];

type Libc = Pick<CapturedTarget, 'libc' | 'libcVersion' | 'libcSymbols'>;

const UNKNOWN_LIBC: Libc = { libc: null, libcVersion: null };
const MUSL_LIBC: Libc = { libc: 'musl', libcVersion: null };

/** `module` is glibc's shared library, or else a static program. */
function libcIn(module: Module, isStatic: boolean): Libc {
  const symbols = module.addressesOf([...VERSION_SYMBOLS, ...MUSL_SYMBOLS, ...platforms.libcSymbols]);
  if (isStatic && MUSL_SYMBOLS.every((name) => symbols.has(name))) return MUSL_LIBC;
  const versionAt = VERSION_SYMBOLS.map((name) => symbols.get(name)).find(Boolean);
  const text = versionAt ? module.textAt(versionAt) : isStatic ? '' : module.findText(' release version 2.');
  const libcVersion = /2\.\d+/.exec(text ?? module.name)?.[0] ?? null;
  if (isStatic && !libcVersion && !module.findText('GLIBC_TUNABLES')) return UNKNOWN_LIBC;
  const wanted = [...symbols].filter(([name]) => platforms.libcSymbols.includes(name));
  return {
    libc: 'glibc',
    libcVersion,
    libcSymbols: Object.fromEntries(wanted.map(([name, at]) => [name, toAddress(at)])),
  };
}

export function describeTarget(pid: number, modules: Modules): CapturedTarget {
  const { program } = modules;
  const [glibc] = modules.named(GLIBC);
  const musl = modules.named(MUSL).find((module) => module.remember('musl', () => module.findText('musl libc')));
  const staticLibc = !glibc && !musl && program?.elf.hasInterpreter === false;
  const home = staticLibc ? program : glibc;
  return {
    pid,
    program: program?.name ?? null,
    arch: (program && ARCHES[`${program.elf.machine}/${program.elf.bits}`]) ?? null,
    byteOrder: program?.elf.byteOrder ?? 'little',
    staticLibc,
    libcUnnamed: (glibc ?? musl)?.hasSymbols === false,
    ...(musl && !glibc ? MUSL_LIBC : (home?.remember('libc', () => libcIn(home, staticLibc)) ?? UNKNOWN_LIBC)),
    source: 'proc',
  };
}
