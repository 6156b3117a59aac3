import { closeSync, openSync, readFileSync, readlinkSync } from 'node:fs';
import { processEnded, whileAlive } from './access';
import type { ReadBytes } from '../elf/elf';
import { readerOf } from './files';

const FILE_MAPPING = /^(\w+)-(\w+) ..(.). (\w+) \S+ (\d+) +(\/.*)$/gm;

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
    try {
      // The link comes last: if the thread still has it, it was alive for all of `maps`.
      files = whileAlive(pid, tid, () =>
        mappedFiles(folder, readFileSync(`${folder}/maps`, 'latin1'), readlinkSync(`${folder}/exe`, 'latin1')),
      );
    } finally {
      if (!files) closeSync(fd);
    }
    if (files) return { read: readerOf(fd), files, close: () => closeSync(fd) };
  }
  throw processEnded(pid);
}
