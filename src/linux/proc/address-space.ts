import { closeSync, openSync, readFileSync, readlinkSync } from 'node:fs';
import type { MemoryBlock } from '../../model/capture';
import type { SharedMapping } from '../../model/kernel-facts';
import { processEnded, whileAlive } from './access';
import type { ReadBytes } from '../elf/elf';
import { readerOf } from './files';

const FILE_MAPPING = /^(\w+)-(\w+) ..(.). (\w+) \S+ (\d+) +(\/.*)$/gm;
const SHARED_MAPPING = /^(\w+)-(\w+) ...s (\w+) (\S+ \d+) *(.*)$/gm;

/** A file with code in it that the process has mapped. */
export interface MappedFile {
  /** Where its first page lies. */
  start: number;
  inode: string;
  /** As `maps` gives it, one character for each byte. */
  path: string;
  /** The ways to open it, best first. Any of them may fail or lead to another file. */
  candidates: Buffer[];
  isProgram: boolean;
}

/** A process's memory. Close it when done. */
export interface AddressSpace {
  read: ReadBytes;
  /** In the order of their addresses. */
  files: MappedFile[];
  sharedMappings: SharedMapping[];
  close(): void;
}

function mappedFiles(folder: string, maps: string, program: string): MappedFile[] {
  const files: MappedFile[] = [];
  let first: MappedFile | undefined;
  for (const [, start = '', end = '', executable, offset = '', inode = '', path = ''] of maps.matchAll(FILE_MAPPING)) {
    // Some linkers map the first page several times; the lowest is the one that counts.
    const again = first?.path === path && parseInt(start, 16) - first.start <= 1 << 18;
    if (parseInt(offset, 16) === 0 && !again) {
      const isProgram = path === program.replaceAll('\n', '\\012');
      const range = [start, end].map((address) => parseInt(address, 16).toString(16)).join('-');
      const candidates = [isProgram ? `${folder}/exe` : `${folder}/map_files/${range}`, `${folder}/root${path}`, path];
      first = {
        start: parseInt(start, 16),
        inode,
        path,
        candidates: candidates.map((candidate) => Buffer.from(candidate, 'latin1')),
        isProgram,
      };
    }
    // Files without code are never touched: reading a device's memory can change the device.
    if (executable === 'x' && first?.path === path && files.at(-1) !== first) files.push(first);
  }
  return files;
}

/** Goes through a thread that is alive, as these files are empty under the id of a main thread that has exited. */
export function openAddressSpace(pid: number, tids: number[]): AddressSpace {
  for (const tid of tids) {
    const folder = `/proc/${tid}`;
    const fd = whileAlive(pid, tid, () => openSync(`${folder}/mem`, 'r'));
    if (fd === null) continue;
    let files: MappedFile[] | null = null;
    let maps = '';
    try {
      // The link comes last: if the thread still has it, it was alive for all of `maps`.
      files = whileAlive(pid, tid, () =>
        mappedFiles(folder, (maps = readFileSync(`${folder}/maps`, 'latin1')), readlinkSync(`${folder}/exe`, 'latin1')),
      );
    } finally {
      if (!files) closeSync(fd);
    }
    if (files) return { read: readerOf(fd), files, sharedMappings: sharedMappingsIn(maps), close: () => closeSync(fd) };
  }
  throw processEnded(pid);
}

export function sharedMappingsIn(maps: string): SharedMapping[] {
  return [...maps.matchAll(SHARED_MAPPING)].map(([, start = '', end = '', offset = '', file = '', path = '']) => ({
    start: parseInt(start, 16),
    end: parseInt(end, 16),
    offset: parseInt(offset, 16),
    file,
    anonymous: /^(\/dev\/zero|\[anon_shmem)/.test(path),
  }));
}

/** The same blocks as they are now. Nothing, once the process has ended. */
export function rereadMemory(pid: number, tids: number[], blocks: MemoryBlock[]): MemoryBlock[] {
  for (const tid of tids) {
    const fd = whileAlive(pid, tid, () => openSync(`/proc/${tid}/mem`, 'r'));
    if (fd === null) continue;
    const read = readerOf(fd);
    const now = blocks.map(({ address, hex }) => ({
      address,
      hex: read(Number(address), hex.length / 2).toString('hex'),
    }));
    closeSync(fd);
    // A thread that has exited leaves a file that opens and is empty.
    if (now.some(({ hex }) => hex !== '')) return now;
  }
  return [];
}
