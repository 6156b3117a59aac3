// The little of ELF that naming an address takes. Tables are read on demand, as a program can be gigabytes long.

/** Gives the readable start of a range of a file, or of a process's memory. */
export type ReadBytes = (position: number, size: number) => Buffer;

const MAGIC = '\x7fELF';
const PT_LOAD = 1;
const PT_DYNAMIC = 2;
const PT_INTERP = 3;
const PF_X = 1;
const PF_W = 2;
const SHT_SYMTAB = 2;
const SHT_DYNSYM = 11;
const DT_STRTAB = 5;
const DT_SYMTAB = 6;
const DT_STRSZ = 10;

const LAYOUTS = {
  32: {
    header: { type: 16, machine: 18, segments: 28, sections: 32, segmentCount: 44, sectionCount: 48, sectionNames: 50 },
    segment: { bytes: 32, flags: 24, address: 8, offset: 4, fileSize: 16, size: 20 },
    section: { bytes: 40, type: 4, offset: 16, size: 20, link: 24 },
    symbol: { bytes: 16, value: 4, size: 8, info: 12, section: 14 },
  },
  64: {
    header: { type: 16, machine: 18, segments: 32, sections: 40, segmentCount: 56, sectionCount: 60, sectionNames: 62 },
    segment: { bytes: 56, flags: 4, address: 16, offset: 8, fileSize: 32, size: 40 },
    section: { bytes: 64, type: 4, offset: 24, size: 32, link: 40 },
    symbol: { bytes: 24, value: 8, size: 16, info: 4, section: 6 },
  },
};

export interface Span {
  position: number;
  size: number;
}

export interface Section extends Span {
  name: string;
  namePosition: number;
  type: number;
  link: number;
}

export interface SymbolTable {
  read: ReadBytes;
  symbols: Span;
  names: Span;
}

export interface Segment {
  type: number;
  flags: number;
  address: number;
  offset: number;
  fileSize: number;
  size: number;
}

/** A program or library, as its first page describes it. Addresses are the linker's, before relocation. */
export class Elf {
  readonly bits: 32 | 64;
  readonly byteOrder: 'little' | 'big';
  readonly layout: (typeof LAYOUTS)[32 | 64];
  readonly type: number;
  readonly machine: number;
  readonly segments: Segment[];

  static from(firstPage: Buffer): Elf | null {
    return firstPage.length >= 64 && firstPage.toString('latin1', 0, 4) === MAGIC ? new Elf(firstPage) : null;
  }

  private constructor(private readonly firstPage: Buffer) {
    this.bits = firstPage[4] === 1 ? 32 : 64;
    this.byteOrder = firstPage[5] === 2 ? 'big' : 'little';
    this.layout = LAYOUTS[this.bits];
    const { header, segment } = this.layout;
    this.type = this.half(firstPage, header.type);
    this.machine = this.half(firstPage, header.machine);
    const table = firstPage.subarray(this.long(firstPage, header.segments));
    this.segments = records(table, segment.bytes)
      .slice(0, this.half(firstPage, header.segmentCount))
      .map((entry) => ({
        type: this.word(entry, 0),
        flags: this.word(entry, segment.flags),
        address: this.long(entry, segment.address),
        offset: this.long(entry, segment.offset),
        fileSize: this.long(entry, segment.fileSize),
        size: this.long(entry, segment.size),
      }));
  }

  half(bytes: Buffer, at: number): number {
    return this.byteOrder === 'little' ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  word(bytes: Buffer, at: number): number {
    return this.byteOrder === 'little' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  /** An address or a size. Those of a process fit a double. */
  long(bytes: Buffer, at: number): number {
    if (this.bits === 32) return this.word(bytes, at);
    const low = this.byteOrder === 'little' ? 0 : 4;
    return this.word(bytes, at + low) + this.word(bytes, at + 4 - low) * 2 ** 32;
  }

  get hasInterpreter(): boolean {
    return this.segments.some(({ type }) => type === PT_INTERP);
  }

  /** From the first page to the end of the zeroed data. */
  get extent(): Span {
    const loaded = this.segments.filter(({ type }) => type === PT_LOAD);
    const position = Math.min(...loaded.map(({ address, offset }) => address - offset));
    return { position, size: Math.max(...loaded.map(({ address, size }) => address + size)) - position };
  }

  /** The read-only segments, those without code first. */
  get constants(): Span[] {
    return this.segments
      .filter(({ type, flags }) => type === PT_LOAD && !(flags & PF_W))
      .sort((a, b) => (a.flags & PF_X) - (b.flags & PF_X))
      .map(({ address, size }) => ({ position: address, size }));
  }

  sections(read: ReadBytes): Section[] {
    const { header, section } = this.layout;
    const size = this.half(this.firstPage, header.sectionCount) * section.bytes;
    const sections = records(read(this.long(this.firstPage, header.sections), size), section.bytes).map((entry) => ({
      nameAt: this.word(entry, 0),
      type: this.word(entry, section.type),
      position: this.long(entry, section.offset),
      size: this.long(entry, section.size),
      link: this.word(entry, section.link),
    }));
    const table = sections[this.half(this.firstPage, header.sectionNames)];
    const names = table ? read(table.position, table.size) : Buffer.alloc(0);
    return sections.map(({ nameAt, ...rest }) => ({
      ...rest,
      namePosition: (table?.position ?? 0) + nameAt,
      name: names.toString('latin1', nameAt, Math.max(0, names.indexOf(0, nameAt))),
    }));
  }

  /** `.symtab`, or else `.dynsym`, which is a part of it. */
  tableInFile(read: ReadBytes): SymbolTable | null {
    const sections = this.sections(read);
    const ofType = (wanted: number): Section | undefined => sections.find(({ type }) => type === wanted);
    const symbols = ofType(SHT_SYMTAB) ?? ofType(SHT_DYNSYM);
    const names = symbols && sections[symbols.link];
    return names ? { read, symbols, names } : null;
  }

  /** The loaded `.dynsym`. Its size is not recorded, but GNU ld puts the names right behind it. */
  tableInMemory(read: ReadBytes, bias: number): SymbolTable | null {
    const dynamic = this.segments.find(({ type }) => type === PT_DYNAMIC);
    if (!dynamic) return null;
    const half = this.bits / 8;
    const entries = records(read(bias + dynamic.address, dynamic.size), 2 * half);
    const [symbols, names, namesSize] = [DT_SYMTAB, DT_STRTAB, DT_STRSZ].map((tag) => {
      const entry = entries.find((candidate) => this.long(candidate, 0) === tag);
      return entry && this.long(entry, half);
    });
    if (!symbols || !names || !namesSize || names < symbols || (names - symbols) % this.layout.symbol.bytes)
      return null;
    // glibc's loader relocates these entries on most CPUs, and musl's never does.
    const shift = symbols < bias ? bias : 0;
    return {
      read,
      symbols: { position: symbols + shift, size: names - symbols },
      names: { position: names + shift, size: namesSize },
    };
  }
}

function records(table: Buffer, bytes: number): Buffer[] {
  return Array.from({ length: Math.floor(table.length / bytes) }, (_, index) =>
    table.subarray(index * bytes, (index + 1) * bytes),
  );
}
