// Which libc a process runs on. The printers work without Node, so lockscope/libc.py applies libc.json too.
import type { CapturedTarget } from '../model/capture';
import rules from './libc.json';

/** A loaded file. A source that knows only its name leaves out the rest. */
export interface LibcCandidate {
  name: string;
  addressesOf?(symbols: string[]): Map<string, number>;
  textAt?(address: number): string;
  /** The rest of the first string constant that contains `text`. */
  findText?(text: string): string | undefined;
}

export type Libc = Pick<CapturedTarget, 'libc' | 'libcVersion'>;

const { glibc, musl } = rules;
const [GLIBC_MODULE, MUSL_MODULE] = [new RegExp(glibc.module), new RegExp(musl.module)];
const MUSL: Libc = { libc: 'musl', libcVersion: null };

/** Matches the name of every library that `detectLibc` may choose. */
export const LIBC_CANDIDATE = new RegExp([glibc.module, musl.module, musl.plainModule].join('|'));

const versionIn = (text = ''): string | undefined => /2\.\d+/.exec(text)?.[0];

function versionBySymbol(file: LibcCandidate, symbols = new Map<string, number>()): string | undefined {
  const address = glibc.versionSymbols.map((name) => symbols.get(name)).find(Boolean);
  return address ? versionIn(file.textAt?.(address)) : undefined;
}

function linkedInto(program: LibcCandidate): Libc | undefined {
  const symbols = program.addressesOf?.([...glibc.versionSymbols, ...musl.staticSymbols]);
  if (musl.staticSymbols.every((name) => symbols?.has(name))) return MUSL;
  const libcVersion = versionBySymbol(program, symbols) ?? null;
  return libcVersion || program.findText?.(glibc.staticText) ? { libc: 'glibc', libcVersion } : undefined;
}

/** `home` is the file that holds libc. `staticProgram` is the program, if it names no loader. */
export function detectLibc<File extends LibcCandidate>(
  libraries: File[],
  staticProgram?: File,
): Libc & { home?: File } {
  const candidates = libraries.filter(({ name }) => LIBC_CANDIDATE.test(name));
  const shared = candidates.find(({ name }) => GLIBC_MODULE.test(name));
  if (shared) {
    const version =
      versionBySymbol(shared, shared.addressesOf?.(glibc.versionSymbols)) ??
      versionIn(shared.findText?.(glibc.banner) ?? shared.name);
    return { libc: 'glibc', libcVersion: version ?? null, home: shared };
  }
  const home = candidates.find((file) => MUSL_MODULE.test(file.name) || file.findText?.(musl.banner));
  if (home) return { ...MUSL, home };
  return { libc: null, libcVersion: null, ...(staticProgram && linkedInto(staticProgram)), home: staticProgram };
}
