import type { CapturedTarget } from '../model/capture';
import layouts from './layouts.json';
import platforms from './platforms.json';

export interface Cpu {
  wordSize: number;
  syscall: {
    /** The bytes of the instructions that make a system call. */
    instructions: string[];
    number: string;
    /** Where the kernel keeps the number during a call, on CPUs whose result overwrites it. */
    savedNumber?: string;
    /** Where the instruction itself leaves the address that follows it, which shows that it has run before. */
    returnAddress?: string;
    result: string;
    args: string[];
    futex: number[];
    restart: number;
  };
  /** The register is the `pthread_t` itself, or lies `aboveThreadBy` bytes past the end of its structure. */
  threadPointer?: { register: string; aboveThreadBy?: number };
  /** The register that points to a spinlock while a thread spins, and the instruction that marks the loop. */
  spin?: { lock: string; pause?: string };
  /** Where a call's arguments do not name the lock, the registers below may. This libc never needs them. */
  argumentsSufficeFor?: string;
  scratchRegisters: string[];
  savedRegisters: string[];
}

export type Structure = keyof typeof layouts;

/** One row of layouts.json: where a libc keeps the fields of a structure. */
export interface Layout {
  libc: string;
  arch: string[];
  since?: string;
  before?: string;
  /** The upstream version and file that the row mirrors. */
  source: string;
  /** Chooses the code that gives the fields their meaning. */
  encoding: string;
  size: number;
  /** `type@offset` by name; the types are u8, i32, u32, u64 and word. */
  fields: Record<string, string | undefined>;
}

export interface Platform {
  cpu: Cpu | undefined;
  libc: CapturedTarget['libc'];
  littleEndian: boolean;
  wordSize: number;
  /** The layouts that a structure may have here: none when unknown, several when vendors backported one. */
  layouts(structure: Structure): Layout[];
}

const CPUS: Record<string, Cpu | undefined> = platforms.cpus;
const LAYOUTS: Record<Structure, Layout[]> = layouts;

/** A glibc that does not tell its version is taken to be this one or any later one. */
const OLDEST_UNNAMED_VERSION = '2.25';

export function isVersionBefore(version: string, other: string): boolean {
  return rankOf(version) < rankOf(other);
}

function rankOf(version: string): number {
  const dot = version.indexOf('.');
  return parseInt(version, 10) * 1000 + (dot < 0 ? 0 : parseInt(version.slice(dot + 1), 10));
}

function fits(layout: Layout, { libc, arch, libcVersion }: PlatformFacts): boolean {
  if (layout.libc !== libc || arch === null || !layout.arch.includes(arch)) return false;
  if (layout.before && !isVersionBefore(libcVersion ?? OLDEST_UNNAMED_VERSION, layout.before)) return false;
  return !(layout.since && libcVersion && isVersionBefore(libcVersion, layout.since));
}

export type PlatformFacts = Pick<CapturedTarget, 'arch' | 'byteOrder' | 'libc' | 'libcVersion'>;

export function platformOf(target: PlatformFacts): Platform {
  const cpu = target.arch !== null && Object.hasOwn(CPUS, target.arch) ? CPUS[target.arch] : undefined;
  const fitting = Object.fromEntries(
    Object.entries(LAYOUTS).map(([structure, rows]) => [structure, rows.filter((row) => fits(row, target))]),
  );
  return {
    cpu,
    libc: target.libc,
    littleEndian: target.byteOrder === 'little',
    wordSize: cpu?.wordSize ?? 8,
    layouts: (structure) => fitting[structure] ?? [],
  };
}
