// Which program and libraries a process has loaded, from its own memory.
import { PT, parseElf, type Elf, type Encoding, type Reader } from './elf';

export interface FileMapping {
  start: number;
  end: number;
  offset: number;
  path: string;
  deleted: boolean;
}

/** A live process or a core file. */
export interface Image {
  encoding: Encoding;
  auxv: Buffer;
  mappings: FileMapping[];
  read: Reader;
}

export interface LoadedFile {
  /** The path that the loader knows it by, which is the one that gdb looks for. */
  name: string;
  /** The mapping of its first page. */
  mapping?: FileMapping;
  /** Its headers as they are in memory, where they can be read. */
  headers: Elf | null;
}

const AT = { PHDR: 3, PHNUM: 5, ENTRY: 9 };
const DT_DEBUG = 21;
const PATH_MAX = 4096;

/** Splits off the kernel's mark on a file that was deleted or replaced. */
export function mappedPath(text: string): Pick<FileMapping, 'path' | 'deleted'> {
  const path = text.replace(/ \(deleted\)$/, '');
  return { path, deleted: path !== text };
}

/** The loader's list of libraries. Empty for a static program, or where memory is missing. */
function linkMap({ encoding, read }: Image, auxv: Map<number, number>): { name: string; dynamic: number }[] {
  const wordsAt = (address: number, count: number): number[] =>
    address ? encoding.words(read(address, count * encoding.wordSize)) : [];
  const table = auxv.get(AT.PHDR) ?? 0;
  const segments = encoding.segments(read, table, auxv.get(AT.PHNUM) ?? 0);
  const [own, dynamic] = [PT.PHDR, PT.DYNAMIC].map((wanted) => segments.find(({ type }) => type === wanted));
  if (!own || !dynamic) return [];
  const debug = encoding.pairs(read(table - own.address + dynamic.address, dynamic.memorySize)).get(DT_DEBUG);
  const entries = new Map<number, { name: string; dynamic: number }>();
  for (let entry = wordsAt(debug ?? 0, 2)[1]; entry && !entries.has(entry);) {
    const [, name = 0, dynamic = 0, next] = wordsAt(entry, 4);
    entries.set(entry, { name: read(name, PATH_MAX).toString().split('\0', 1).join(), dynamic });
    entry = next;
  }
  return [...entries.values()].slice(1); // The first is the program.
}

export function loadedFiles(image: Image): { program: LoadedFile | null; libraries: LoadedFile[] } {
  const { mappings, encoding, read } = image;
  const auxv = encoding.pairs(image.auxv);
  const fileAt = (address: number, name = ''): LoadedFile => {
    const path = mappings.find(({ start, end }) => start <= address && address < end)?.path;
    const mapping = mappings.findLast((each) => each.path === path && each.offset === 0 && each.start <= address);
    const headers = mapping ? parseElf((offset, size) => read(mapping.start + offset, size)) : null;
    return { name: name || (path ?? ''), mapping, headers };
  };
  const program = fileAt(auxv.get(AT.ENTRY) ?? 0);
  let libraries = linkMap(image, auxv).map(({ name, dynamic }) => fileAt(dynamic, name));
  if (libraries.length === 0) {
    const firstPages = mappings.filter(({ path, offset }) => offset === 0 && /\.so(\.\d+)*$/.test(path));
    libraries = firstPages.map(({ start }) => fileAt(start)).filter(({ name }) => name !== program.name);
  }
  // The vDSO is listed too, and has no file.
  return { program: program.name ? program : null, libraries: libraries.filter(({ name }) => name.includes('/')) };
}
