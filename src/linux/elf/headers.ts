// What it takes to tell which file is which, in a file or in a process's memory.
import { closeSync, constants, openSync } from 'node:fs';
import { Elf, type ReadBytes, type Segment } from './elf';
import { errorCode, readerOf } from '../proc/files';

export const PT = { LOAD: 1, DYNAMIC: 2, NOTE: 4 };
const NT_GNU_BUILD_ID = 3;

export interface Note {
  owner: string;
  type: number;
  data: Buffer;
}

export interface Headers {
  elf: Elf;
  notes: Note[];
}

/** Each is as wide as an address. */
export function wordsIn(bytes: Buffer, elf: Elf): number[] {
  const size = elf.bits / 8;
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) => elf.long(bytes, index * size));
}

/** The value of a tag in an auxiliary vector or a dynamic section, or 0. */
export function taggedValue(bytes: Buffer, elf: Elf, tag: number): number {
  const words = wordsIn(bytes, elf);
  return words.find((_, index) => index % 2 === 1 && words[index - 1] === tag) ?? 0;
}

export function segmentsOf(elf: Elf, wanted: number): Segment[] {
  return elf.segments.filter(({ type }) => type === wanted);
}

function notesIn(bytes: Buffer, elf: Elf): Note[] {
  const padded = (size: number): number => Math.ceil(size / 4) * 4;
  const notes: Note[] = [];
  for (let at = 0; at + 12 <= bytes.length;) {
    const [ownerSize = 0, size = 0, type = 0] = [0, 4, 8].map((field) => elf.word(bytes, at + field));
    const start = at + 12 + padded(ownerSize);
    if (ownerSize === 0 || start + size > bytes.length) break;
    const owner = bytes.toString('latin1', at + 12, at + 11 + ownerSize);
    notes.push({ owner, type, data: bytes.subarray(start, start + size) });
    at = start + padded(size);
  }
  return notes;
}

/** Null for what is not ELF. The table of segments must lie in the first `size` bytes. */
export function readHeaders(read: ReadBytes, size = 4096): Headers | null {
  const elf = Elf.from(read(0, size));
  const notesOf = ({ offset, fileSize }: Segment): Note[] => (elf ? notesIn(read(offset, fileSize), elf) : []);
  return elf && { elf, notes: segmentsOf(elf, PT.NOTE).flatMap(notesOf) };
}

/** In hex. */
export function buildIdOf({ notes }: Headers): string | undefined {
  return notes.find(({ owner, type }) => owner === 'GNU' && type === NT_GNU_BUILD_ID)?.data.toString('hex');
}

/** By build id, which stripping keeps, and otherwise by the sizes of what is loaded. */
export function sameBuild(one: Headers, other: Headers): boolean {
  const [id, otherId] = [one, other].map(buildIdOf);
  if (id && otherId) return id === otherId;
  const shape = ({ elf }: Headers): string =>
    [elf.machine, segmentsOf(elf, PT.LOAD).map(({ address, size }) => [address, size])].join();
  return shape(one) === shape(other);
}

/** Throws when the file cannot be opened. */
export function withReader<T>(path: string, use: (read: ReadBytes) => T): T {
  const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return use(readerOf(file));
  } finally {
    closeSync(file);
  }
}

/** Such a failure says nothing about the file. */
export function lacksDescriptors(error: unknown): boolean {
  return errorCode(error) === 'EMFILE' || errorCode(error) === 'ENFILE';
}

/** Undefined for a file that is missing or unreadable. */
export function ifReadable<T>(path: string, use: (read: ReadBytes) => T): T | undefined {
  try {
    return withReader(path, use);
  } catch (error) {
    if (lacksDescriptors(error)) throw error;
    return undefined;
  }
}

/** Null for a file that is missing, unreadable or not ELF. */
export function headersOf(path: string): Headers | null {
  return ifReadable(path, readHeaders) ?? null;
}

export function elfFile(path: string): Elf | null {
  return headersOf(path)?.elf ?? null;
}
