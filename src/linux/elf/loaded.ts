// Which program and libraries a process has loaded, from its own memory.
import type { Elf, ReadBytes } from './elf';
import { PT, readHeaders, segmentsOf, taggedValue, wordsIn, type Headers } from './headers';

export interface FileMapping {
  start: number;
  end: number;
  offset: number;
  path: string;
  deleted: boolean;
}

/** A live process or a core file. */
export interface Image {
  /** For its word size and byte order. */
  elf: Elf;
  auxv: Buffer;
  mappings: FileMapping[];
  read: ReadBytes;
}

export interface LoadedFile {
  /** The path that the loader knows it by, which is the one that gdb looks for. */
  name: string;
  /** The mapping of its first page. */
  mapping?: FileMapping;
  /** As they are in memory, where they can be read. */
  headers: Headers | null;
}

const AT_PHDR = 3;
const DT_DEBUG = 21;
const PAGE = 4096;

/** Splits off the kernel's mark on a file that was deleted or replaced. */
export function mappedPath(text: string): Pick<FileMapping, 'path' | 'deleted'> {
  const path = text.replace(/ \(deleted\)$/, '');
  return { path, deleted: path !== text };
}

/** The loader's list of libraries. Empty for a static program, or where memory is missing. */
function linkMap({ elf, read }: Image, program: Elf, start: number): { name: string; dynamic: number }[] {
  const wordsAt = (address: number, count: number): number[] => wordsIn(read(address, (count * elf.bits) / 8), elf);
  const [table] = segmentsOf(program, PT.DYNAMIC);
  const debug = table && taggedValue(read(start - program.extent.position + table.address, table.size), elf, DT_DEBUG);
  const entries = new Map<number, { name: string; dynamic: number }>();
  for (let entry = debug && wordsAt(debug, 2)[1]; entry && !entries.has(entry);) {
    const [, name = 0, dynamic = 0, next] = wordsAt(entry, 4);
    entries.set(entry, { name: read(name, PAGE).toString().split('\0', 1).join(), dynamic });
    entry = next;
  }
  return [...entries.values()].slice(1); // The first is the program.
}

/** The program's name is empty where the image lists no mappings, as a core from qemu-user does not. */
export function loadedFiles(image: Image): { program: LoadedFile; libraries: LoadedFile[] } {
  const { mappings, elf, read } = image;
  const headersAt = (start: number): Headers | null => readHeaders((offset, size) => read(start + offset, size));
  const fileAt = (address: number, name = ''): LoadedFile => {
    const path = mappings.find(({ start, end }) => start <= address && address < end)?.path;
    // Some linkers have the first page mapped several times in a row. The lowest is the start.
    const pages = mappings.filter((each) => each.path === path && each.offset === 0 && each.start <= address);
    const mapping = pages.findLast(({ start }, index) => start - (pages[index - 1]?.start ?? -Infinity) > 1 << 18);
    return { name: name || (path ?? ''), mapping, headers: mapping ? headersAt(mapping.start) : null };
  };
  const table = taggedValue(image.auxv, elf, AT_PHDR);
  const program = fileAt(table);
  const start = program.mapping?.start ?? table - (table % PAGE);
  program.headers ??= headersAt(start);
  const listed = program.headers ? linkMap(image, program.headers.elf, start) : [];
  let libraries = listed.map(({ name, dynamic }) => fileAt(dynamic, name));
  if (libraries.length === 0) {
    const firstPages = mappings.filter(({ path, offset }) => offset === 0 && /\.so(\.\d+)*$/.test(path));
    libraries = firstPages.map((page) => fileAt(page.start)).filter(({ name }) => name !== program.name);
  }
  // The vDSO is listed too, and has no file.
  return { program, libraries: libraries.filter(({ name }) => name.includes('/')) };
}
