// Turns a recording's addresses into functions, lines and lock names. The processes may be long gone, so it reads files.
import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { demangle } from '../../linux/elf/demangle';
import { buildIdOf, headersOf, withReader, type Headers } from '../../linux/elf/headers';
import { symbolsCovering, type ElfSymbol } from '../../linux/elf/symbols';
import { toAddress } from '../../model/address';
import type { Frame } from '../../model/frame';
import { groupBy } from '../../model/group-by';
import type { CallStack, ModuleAddress, Names, RecordedModule } from '../../model/recorded-run';
import { trace } from '../../model/trace';
import { isLibcModule } from '../../model/user-code';
import type { Warning } from '../../model/warning';
import { chooseGdb } from '../gdb/choose';
import { findDebugFiles } from '../gdb/files/debug';
import { gdbEnvironment } from '../gdb/process';
import { AGENT_FILE } from '../protocol';

const GDB_TIMEOUT_MS = 120_000;
const MOST_REMEMBERED_FILES = 64;

export interface NameOptions {
  /** The folder of the bundles. */
  dist: string;
  gdb?: string;
  debugDirs?: string[];
  /** The folder that stands for the process's root. */
  sysroot?: string;
  /** Where the program is now, if it has been moved. */
  programFile?: string;
}

type Place = Pick<Frame, 'function' | 'file' | 'path' | 'line'>;

/** By the address in the file. */
interface FileNames {
  code: Map<number, Place[]>;
  locks: Map<number, string | null>;
}

interface Answer {
  frames: (Place[] | null)[];
  locks: (string | null)[];
}

/** The editor asks again at every stop. */
const remembered = new Map<string, FileNames>();

const keyOf = ({ path, buildId }: RecordedModule): string => `${buildId} ${path}`;
const inFile = ({ address, module }: ModuleAddress): number => address - (module?.bias ?? 0);

function findFile(
  { path, buildId }: RecordedModule,
  { sysroot = '/', programFile }: NameOptions,
): { path: string; headers: Headers } | undefined {
  const moved = programFile && (buildId || basename(programFile) === basename(path)) ? [resolve(programFile)] : [];
  for (const candidate of [resolve(join(sysroot, path)), path, ...moved]) {
    const headers = headersOf(candidate);
    if (headers && (buildIdOf(headers) ?? '') === buildId) return { path: candidate, headers };
  }
  return undefined;
}

/** A separate debug file has the same addresses as its program, so gdb needs only that. */
function debugFileFor(name: string, path: string, { sysroot = '/', debugDirs = [] }: NameOptions): string {
  const plan = { program: { name, path }, libraries: [], sysroot: null, roots: [sysroot], warnings: [] };
  return findDebugFiles(plan, debugDirs)[0]?.path ?? path;
}

function askGdb(file: string, machine: number, request: object, options: NameOptions): Promise<Answer | undefined> {
  const args = [
    ...['-nx', '-batch', '-iex', 'set auto-load off', '-iex', 'python lockscope_agent_only = True'],
    ...['-x', join(options.dist, AGENT_FILE), '-ex', 'python import lockscope.recorded_lines as lines; lines.answer()'],
  ];
  const limits = { env: gdbEnvironment(), timeout: GDB_TIMEOUT_MS, killSignal: 'SIGKILL', maxBuffer: 1 << 28 } as const;
  trace(`Asking gdb for lines in ${file}`);
  return new Promise((answer) => {
    const gdb = execFile(options.gdb ?? chooseGdb(machine), [...args, resolve(file)], limits, (_, stdout, stderr) => {
      const line = /^lockscope-lines (.*)\n/m.exec(stdout)?.[1];
      if (!line) trace(`gdb gave no lines: ${stderr}`);
      answer(line ? (JSON.parse(line) as Answer) : undefined);
    });
    gdb.stdin?.on('error', () => undefined).end(`${JSON.stringify(request)}\n`);
  });
}

function symbolsIn(path: string, { elf }: Headers, addresses: number[]): Map<number, ElfSymbol> {
  return withReader(path, (read) => {
    const table = elf.tableInFile(read);
    return table ? symbolsCovering(elf, table, addresses) : new Map();
  });
}

function rememberedFor(path: string): FileNames {
  const { ino, mtimeMs } = statSync(path);
  const key = `${ino} ${mtimeMs} ${path}`;
  if (!remembered.has(key) && remembered.size >= MOST_REMEMBERED_FILES) remembered.clear();
  const names = remembered.get(key) ?? { code: new Map(), locks: new Map() };
  remembered.set(key, names);
  return names;
}

/** The ELF symbols stand in for whatever gdb does not know. */
async function namesIn(
  module: RecordedModule,
  wanted: { code: number[]; locks: number[] },
  options: NameOptions,
): Promise<{ names?: FileNames; warning?: Warning }> {
  const file = findFile(module, options);
  const fields = { path: module.path };
  if (!file) {
    const message = `${module.path} has been removed or rebuilt since it was recorded, so its lines are unknown.`;
    return { warning: { code: 'recorded-file-changed', message, fields } };
  }
  const known = rememberedFor(file.path);
  const code = [...new Set(wanted.code)].filter((address) => !known.code.has(address));
  const locks = [...new Set(wanted.locks)].filter((address) => !known.locks.has(address));
  if (code.length + locks.length === 0) return { names: known };
  // A return address may lie on the line after its call.
  const pcs = code.map((address) => address - 1);
  const isLibc = isLibcModule({ pc: '0x0', module: basename(module.path) });
  const answer = isLibc
    ? { frames: [], locks: [] }
    : await askGdb(debugFileFor(module.path, file.path, options), file.headers.elf.machine, { pcs, locks }, options);
  const names = answer ? known : { code: new Map(known.code), locks: new Map(known.locks) };
  const symbols = symbolsIn(file.path, file.headers, [...pcs, ...locks]);
  pcs.forEach((pc, index) => {
    const [places, symbol] = [answer?.frames[index], symbols.get(pc)];
    // Without debug info gdb takes the nearest symbol, also for code beyond its end.
    const name = symbol && (places?.[0]?.function ?? demangle(symbol.name));
    names.code.set(pc + 1, places?.[0]?.file ? places : [name ? { function: name } : {}]);
  });
  locks.forEach((address, index) => {
    const symbol = symbols.get(address);
    const plain = symbol && demangle(symbol.name) + (address > symbol.start ? `+${address - symbol.start}` : '');
    names.locks.set(address, answer?.locks[index] ?? plain ?? null);
  });
  const message = 'The recording has no source lines, because gdb is missing or failed.';
  return answer ? { names } : { names, warning: { code: 'recorded-lines-unknown', message } };
}

export async function lookUpNames(
  { stacks, locks }: { stacks: CallStack[]; locks: ModuleAddress[] },
  options: NameOptions,
): Promise<Names & { warnings: Warning[] }> {
  const wanted = [
    ...[...new Set(stacks)].flat().map((place) => ({ place, isCode: true })),
    ...locks.map((place) => ({ place, isCode: false })),
  ];
  const files = new Map<string, FileNames | undefined>();
  const warnings = new Map<string, Warning>();
  for (const [key, group] of groupBy(wanted, ({ place }) => place.module && keyOf(place.module))) {
    const { module } = group[0].place;
    if (!key || !module) continue;
    const addresses = (isCode: boolean): number[] =>
      group.filter((each) => each.isCode === isCode).map(({ place }) => inFile(place));
    const { names, warning } = await namesIn(module, { code: addresses(true), locks: addresses(false) }, options);
    files.set(key, names);
    if (warning) warnings.set(warning.message, warning);
  }
  const framesAt = (at: ModuleAddress): Frame[] => {
    const [pc, { module }] = [toAddress(at.address), at];
    if (!module) return [{ pc }];
    const withoutLine = { offset: toAddress(inFile(at)), ...(module.buildId && { buildId: module.buildId }) };
    const places = files.get(keyOf(module))?.code.get(inFile(at)) ?? [{}];
    return places.map((place) => ({ pc, ...place, module: basename(module.path), ...(!place.file && withoutLine) }));
  };
  return {
    frames: (stack) => stack.flatMap(framesAt),
    lock: (at) => (at.module && files.get(keyOf(at.module))?.locks.get(inFile(at))) ?? null,
    warnings: [...warnings.values()],
  };
}
