// As much of ELF as it takes to tell which file is which, in a file or in a process's memory.
import { closeSync, constants, openSync, readSync } from 'node:fs';

/** Gives the readable start of the range. Offsets and addresses of user space fit in a double. */
export type Reader = (position: number, size: number) => Buffer;

export const ET_CORE = 4;
export const PT = { LOAD: 1, DYNAMIC: 2, NOTE: 4, PHDR: 6 };
const NT_GNU_BUILD_ID = 3;
const PN_XNUM = 0xffff;
const LARGEST_READ = 1 << 28;

export interface Segment {
  type: number;
  offset: number;
  address: number;
  fileSize: number;
  memorySize: number;
}

export interface Note {
  owner: string;
  type: number;
  data: Buffer;
}

/** A word size and a byte order. A number beyond the end of its buffer reads as 0. */
export class Encoding {
  constructor(
    readonly wordSize: number,
    private readonly little: boolean,
  ) {}

  number(bytes: Buffer, offset: number, size = this.wordSize): number {
    if (offset + size > bytes.length) return 0;
    if (size === 8) return Number(this.little ? bytes.readBigUInt64LE(offset) : bytes.readBigUInt64BE(offset));
    return this.little ? bytes.readUIntLE(offset, size) : bytes.readUIntBE(offset, size);
  }

  words(bytes: Buffer): number[] {
    const length = Math.floor(bytes.length / this.wordSize);
    return Array.from({ length }, (_, index) => this.number(bytes, index * this.wordSize));
  }

  /** The tags and values of an auxiliary vector or a dynamic section. */
  pairs(bytes: Buffer): Map<number, number> {
    const words = this.words(bytes);
    return new Map(words.flatMap((tag, index) => (index % 2 ? [] : [[tag, words[index + 1] ?? 0]])));
  }

  segments(read: Reader, position: number, count: number): Segment[] {
    const word = this.wordSize;
    const size = 8 + 6 * word;
    const table = read(position, count * size);
    return Array.from({ length: Math.floor(table.length / size) }, (_, index) => {
      const field = (words: number): number => this.number(table, index * size + words * word);
      const type = this.number(table, index * size, 4);
      return { type, offset: field(1), address: field(2), fileSize: field(4), memorySize: field(5) };
    });
  }
}

export interface Elf {
  encoding: Encoding;
  type: number;
  machine: number;
  segments: Segment[];
  notes: Note[];
}

function notesIn(bytes: Buffer, encoding: Encoding): Note[] {
  const padded = (size: number): number => Math.ceil(size / 4) * 4;
  const notes: Note[] = [];
  for (let at = 0; at + 12 <= bytes.length;) {
    const [ownerSize = 0, size = 0, type = 0] = [0, 4, 8].map((field) => encoding.number(bytes, at + field, 4));
    const start = at + 12 + padded(ownerSize);
    if (ownerSize === 0 || start + size > bytes.length) break;
    const owner = bytes.toString('latin1', at + 12, at + 11 + ownerSize);
    notes.push({ owner, type, data: bytes.subarray(start, start + size) });
    at = start + padded(size);
  }
  return notes;
}

/** Null for what is not ELF. */
export function parseElf(read: Reader): Elf | null {
  const header = read(0, 64);
  if (header.length < 64 || header.toString('latin1', 0, 4) !== '\x7fELF') return null;
  const encoding = new Encoding(header[4] === 1 ? 4 : 8, header[5] === 1);
  const word = encoding.wordSize;
  let count = encoding.number(header, 32 + 3 * word, 2);
  // A count that is too large for the header is in the first section's sh_info.
  if (count === PN_XNUM) count = encoding.number(read(encoding.number(header, 24 + 2 * word), 64), 12 + 4 * word, 4);
  const segments = encoding.segments(read, encoding.number(header, 24 + word), count);
  const notes = segments.flatMap(({ type, offset, fileSize }) =>
    type === PT.NOTE ? notesIn(read(offset, fileSize), encoding) : [],
  );
  return { encoding, type: encoding.number(header, 16, 2), machine: encoding.number(header, 18, 2), segments, notes };
}

/** By build id, which stripping keeps, and otherwise by the sizes of what is loaded. */
export function sameBuild(one: Elf, other: Elf): boolean {
  const [id, otherId] = [one, other].map(
    ({ notes }) => notes.find(({ owner, type }) => owner === 'GNU' && type === NT_GNU_BUILD_ID)?.data,
  );
  if (id && otherId) return id.equals(otherId);
  const shape = ({ machine, segments }: Elf): string =>
    [machine, segments.filter(({ type }) => type === PT.LOAD).map((each) => [each.address, each.memorySize])].join();
  return shape(one) === shape(other);
}

/** Throws when the file cannot be opened. */
export function withReader<T>(path: string, use: (read: Reader) => T): T {
  const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return use((position, size) => {
      try {
        const bytes = Buffer.allocUnsafe(Math.min(size, LARGEST_READ));
        return bytes.subarray(0, position < 0 ? 0 : readSync(file, bytes, 0, bytes.length, position));
      } catch {
        return Buffer.alloc(0);
      }
    });
  } finally {
    closeSync(file);
  }
}

/** Null for a file that is missing, unreadable or not ELF. */
export function elfFile(path: string): Elf | null {
  try {
    return withReader(path, parseElf);
  } catch {
    return null;
  }
}
