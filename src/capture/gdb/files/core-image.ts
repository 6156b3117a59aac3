import { statSync } from 'node:fs';
import { LockscopeError } from '../../../model/errors';
import { ET_CORE, PT, parseElf, type Elf, type Encoding, type Reader } from './elf';
import { mappedPath, type FileMapping, type Image } from './loaded';

const NT = { PRSTATUS: 1, AUXV: 6, FILE: 0x46494c45 };

export interface CoreImage extends Image {
  machine: number;
  /** The first thread, as whoever wrote the core knew it. */
  tid: number;
  warnings: string[];
}

/** A count and a page size, three words for each mapping, then their paths. */
function fileMappings(note: Buffer, encoding: Encoding): FileMapping[] {
  const [count = 0, pageSize = 0, ...words] = encoding.words(note);
  const paths = note.toString('utf8', Math.min((2 + 3 * count) * encoding.wordSize, note.length)).split('\0');
  return paths.slice(0, count).map((path, index) => {
    const [start = 0, end = 0, page = 0] = words.slice(3 * index, 3 * index + 3);
    return { start, end, offset: page * pageSize, ...mappedPath(path) };
  });
}

function memoryOf({ segments }: Elf, file: Reader): Reader {
  const loads = segments.filter(({ type }) => type === PT.LOAD);
  return (wanted, size) => {
    const load = loads.find(({ address, fileSize }) => address <= wanted && wanted < address + fileSize);
    if (!load) return Buffer.alloc(0);
    return file(load.offset + wanted - load.address, Math.min(size, load.address + load.fileSize - wanted));
  };
}

export function coreImage(path: string, file: Reader): CoreImage {
  const elf = parseElf(file);
  if (elf?.type !== ET_CORE) {
    throw new LockscopeError(
      elf
        ? `${path} is a program or a library, not a core file. Give it to --program, and a core file to --core.`
        : `${path} is not a core file. Give --core an uncompressed one from gcore, coredumpctl dump or the kernel.`,
    );
  }
  const { encoding, machine, segments } = elf;
  const note = (wanted: number): Buffer =>
    elf.notes.find(({ owner, type }) => owner === 'CORE' && type === wanted)?.data ?? Buffer.alloc(0);
  if (note(NT.PRSTATUS).length === 0) {
    throw new LockscopeError(
      `The core file ${path} is truncated or damaged, and lists no threads. Copy it again, or make a new one.`,
    );
  }
  const { size } = statSync(path);
  const fullSize = segments.reduce((end, { offset, fileSize }) => Math.max(end, fileSize && offset + fileSize), 0);
  const truncated =
    `The core file is truncated: it has ${size} of ${fullSize} bytes, so stacks and locks may be missing. ` +
    'Check "ulimit -c" and the free space where it was written.';
  return {
    encoding,
    machine,
    // In elf_prstatus the id follows 16 bytes on the signal and two signal masks.
    tid: encoding.number(note(NT.PRSTATUS), 16 + 2 * encoding.wordSize, 4),
    auxv: note(NT.AUXV),
    mappings: fileMappings(note(NT.FILE), encoding),
    read: memoryOf(elf, file),
    warnings: size < fullSize ? [truncated] : [],
  };
}
