import { statSync } from 'node:fs';
import { LockscopeError } from '../../model/errors';
import type { Warning } from '../../model/warning';
import type { Elf, ReadBytes } from '../elf/elf';
import { PT, readHeaders, segmentsOf, wordsIn, type Note } from '../elf/headers';
import { mappedPath, type FileMapping, type Image } from '../elf/loaded';

const ET_CORE = 4;
const NT = { PRSTATUS: 1, AUXV: 6, FILE: 0x46494c45 };
const ROOM_FOR_ALL_SEGMENTS = 1 << 22;

/** Memory that was dumped. From `cut` on it was lost with the end of the file. */
export interface Dumped {
  start: number;
  cut: number;
  end: number;
  offset: number;
}

export interface CoreImage extends Image {
  /** The first thread, as whoever wrote the core knew it. */
  tid: number;
  threadCount: number;
  dumped: Dumped[];
  warnings: Warning[];
}

/** A count and a page size, three words for each mapping, then their paths. */
function fileMappings(note: Buffer, elf: Elf): FileMapping[] {
  const [count = 0, pageSize = 0, ...words] = wordsIn(note, elf);
  const paths = note.toString('utf8', Math.min(((2 + 3 * count) * elf.bits) / 8, note.length)).split('\0');
  return paths.slice(0, count).map((path, index) => {
    const [start = 0, end = 0, page = 0] = words.slice(3 * index, 3 * index + 3);
    return { start, end, offset: page * pageSize, ...mappedPath(path) };
  });
}

function memoryOf(dumped: Dumped[], file: ReadBytes): ReadBytes {
  return (address, size) => {
    const span = dumped.find(({ start, cut }) => start <= address && address < cut);
    return span ? file(span.offset + address - span.start, Math.min(size, span.cut - address)) : Buffer.alloc(0);
  };
}

export function coreImage(path: string, file: ReadBytes): CoreImage {
  const { elf, notes = [] } = readHeaders(file, ROOM_FOR_ALL_SEGMENTS) ?? {};
  if (elf?.type !== ET_CORE) {
    throw new LockscopeError(
      elf
        ? `${path} is a program or a library, not a core file. Give it to --program, and a core file to --core.`
        : `${path} is not a core file. Give --core an uncompressed one from gcore, coredumpctl dump or the kernel.`,
      { code: 'not-a-core', path },
    );
  }
  const all = (wanted: number): Note[] => notes.filter(({ owner, type }) => owner === 'CORE' && type === wanted);
  const note = (wanted: number): Buffer => all(wanted)[0]?.data ?? Buffer.alloc(0);
  // In elf_prstatus the thread's id follows 16 bytes on the signal, and two signal masks.
  const tid = note(NT.PRSTATUS).subarray(16 + elf.bits / 4);
  if (tid.length < 4) {
    throw new LockscopeError(
      `The core file ${path} is truncated or damaged, and lists no threads. Copy it again, or make a new one.`,
      { code: 'core-damaged', path },
    );
  }
  const { size } = statSync(path);
  const fullSize = elf.segments.reduce((end, { offset, fileSize }) => Math.max(end, fileSize && offset + fileSize), 0);
  const truncated =
    `The core file is truncated: it has ${size} of ${fullSize} bytes, so threads, stacks and locks may be missing. ` +
    'Check "ulimit -c" and the free space where it was written.';
  const dumped = segmentsOf(elf, PT.LOAD).map(({ address: start, offset, fileSize }) => {
    return { start, offset, end: start + fileSize, cut: start + Math.max(0, Math.min(fileSize, size - offset)) };
  });
  return {
    elf,
    tid: elf.word(tid, 0),
    threadCount: all(NT.PRSTATUS).length,
    auxv: note(NT.AUXV),
    mappings: fileMappings(note(NT.FILE), elf),
    dumped,
    read: memoryOf(dumped, file),
    warnings: size < fullSize ? [{ code: 'core-truncated', message: truncated, fields: { size, fullSize } }] : [],
  };
}
