import { closeSync, constants, openSync } from 'node:fs';
import { toAddress } from '../../model/address';
import type { Frame } from '../../model/frame';
import { Elf, type ReadBytes, type SymbolTable } from './elf';
import { buildIdOf, lacksDescriptors, readHeaders } from './headers';
import { readerOf } from '../proc/files';
import type { AddressSpace, MappedFile } from '../proc/address-space';
import { symbolsCovering, symbolsNamed, type ElfSymbol } from './symbols';

/** Enough for the headers and the build id, and short of any data that the loader relocates. */
const IDENTITY_BYTES = 1024;
const PAGE = 4096;
const LONGEST_TEXT = 80;
const SEARCH_STEP = 1 << 20;

/** What has been worked out about files before, for whoever reads one process again and again. */
export type ModuleMemory = Map<string, Map<string | number, unknown>>;

/** A loaded program or library. Addresses are the process's. */
export class Module {
  readonly name: string;
  readonly size: number;
  private readonly bias: number;

  constructor(
    readonly file: MappedFile,
    readonly elf: Elf,
    private readonly read: ReadBytes,
    private readonly known: Map<string | number, unknown>,
  ) {
    this.name = nameOf(file);
    this.size = elf.extent.size;
    this.bias = file.start - elf.extent.position;
  }

  remember<T>(key: string, compute: () => T): T {
    if (!this.known.has(key)) this.known.set(key, compute());
    return this.known.get(key) as T;
  }

  /** One for each address, or undefined. */
  symbolsAt(addresses: number[]): (ElfSymbol | undefined)[] {
    const fresh = addresses.filter((address) => !this.known.has(address));
    if (fresh.length > 0) {
      const linked = fresh.map((address) => address - this.bias);
      const found = this.withTable((table) => symbolsCovering(this.elf, table, linked));
      for (const address of fresh) {
        const symbol = found?.get(address - this.bias);
        this.known.set(address, symbol && { ...symbol, start: symbol.start + this.bias });
      }
    }
    return addresses.map((address) => this.known.get(address) as ElfSymbol | undefined);
  }

  addressesOf(names: string[]): Map<string, number> {
    const found = this.withTable((table) => symbolsNamed(this.elf, table, names)) ?? [];
    return new Map([...found].map(([name, address]) => [name, address + this.bias]));
  }

  /** What it takes to find the source line of an address later. */
  placeOf(address: number): Pick<Frame, 'offset' | 'buildId'> {
    const buildId = this.remember('build id', () => {
      const headers = readHeaders((offset, size) => this.read(this.file.start + offset, size));
      return headers ? buildIdOf(headers) : undefined;
    });
    return { offset: toAddress(address - this.bias), buildId };
  }

  get hasSymbols(): boolean {
    return this.remember('symbols', () => this.withTable(() => true) ?? false);
  }

  textAt(address: number): string {
    return this.read(address, LONGEST_TEXT).toString('latin1').replace(/\0.*/s, '');
  }

  /** The rest of the first string constant that contains `text`, from `text` on. */
  findText(text: string): string | undefined {
    for (const { position, size } of this.elf.constants) {
      for (let offset = 0; offset < size; offset += SEARCH_STEP) {
        const start = this.bias + position + offset;
        const index = this.read(start, Math.min(SEARCH_STEP + text.length, size - offset)).indexOf(text);
        if (index >= 0) return this.textAt(start + index);
      }
    }
    return undefined;
  }

  /** A file counts only if it starts as the loaded one does: the path may be a rebuilt file's, or another root's. */
  private withTable<T>(use: (table: SymbolTable) => T): T | undefined {
    const identity = this.read(this.file.start, IDENTITY_BYTES);
    for (const path of this.file.candidates) {
      const fd = openQuietly(path);
      if (fd === null) continue;
      try {
        const read = readerOf(fd);
        const table = read(0, IDENTITY_BYTES).equals(identity) && this.elf.tableInFile(read);
        if (table) return use(table);
      } finally {
        closeSync(fd);
      }
    }
    const table = this.elf.tableInMemory(this.read, this.bias);
    return table ? use(table) : undefined;
  }
}

function openQuietly(path: Buffer): number | null {
  try {
    return openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    if (lacksDescriptors(error)) throw error;
    return null;
  }
}

function nameOf({ path }: MappedFile): string {
  return Buffer.from(path.slice(path.lastIndexOf('/') + 1).replace(/ \(deleted\)$/, ''), 'latin1').toString();
}

/** The programs and libraries of a process, each opened when first asked for. */
export class Modules {
  private readonly opened = new Map<MappedFile, Module | undefined>();

  constructor(
    private readonly space: AddressSpace,
    private readonly memory: ModuleMemory,
  ) {}

  get program(): Module | undefined {
    return this.open(this.space.files.find((file) => file.isProgram));
  }

  named(pattern: RegExp): Module[] {
    return this.space.files.flatMap((file) => (pattern.test(nameOf(file)) && this.open(file)) || []);
  }

  /** The module and the symbol that each address lies in, for those that lie in a module. */
  locate(addresses: Iterable<number>): Map<number, { module: Module; symbol: ElfSymbol | undefined }> {
    const groups = new Map<Module, number[]>();
    for (const address of addresses) {
      const module = this.open(this.space.files.findLast(({ start }) => start <= address));
      if (!module || address >= module.file.start + module.size) continue;
      if (!groups.get(module)?.push(address)) groups.set(module, [address]);
    }
    return new Map(
      [...groups].flatMap(([module, group]) => {
        const symbols = module.symbolsAt(group);
        return group.map((address, index) => [address, { module, symbol: symbols[index] }] as const);
      }),
    );
  }

  private open(file: MappedFile | undefined): Module | undefined {
    if (!file) return undefined;
    if (!this.opened.has(file)) {
      const elf = Elf.from(this.space.read(file.start, PAGE));
      const key = `${file.start} ${file.inode} ${file.path}`;
      const known = this.memory.get(key) ?? new Map<string | number, unknown>();
      this.memory.set(key, known);
      this.opened.set(file, elf ? new Module(file, elf, this.space.read, known) : undefined);
    }
    return this.opened.get(file);
  }
}
