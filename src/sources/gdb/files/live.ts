// The files of a running process, also where it is in a container or they were replaced since it started.
import { readFileSync, readlinkSync } from 'node:fs';
import { toAddress, type Address } from '../../../model/address';
import type { ReadBytes } from '../../../linux/elf/elf';
import { LockscopeError } from '../../../model/errors';
import { readHeaders, withReader } from '../../../linux/elf/headers';
import { loadedFiles, mappedPath, type FileMapping, type LoadedFile } from '../../../linux/elf/loaded';
import { firstMatch, placesUnder, planLibraries, sameFile, type FilePlan } from './plan';

function fileMappings(maps: string): FileMapping[] {
  return [...maps.matchAll(/^(\w+)-(\w+) \S+ (\w+) \S+ \d+ +(\/[^\n]*)/gm)].map(([, ...fields]) => {
    const [start = 0, end = 0, offset = 0] = fields.slice(0, 3).map((hex) => parseInt(hex, 16));
    return { start, end, offset, ...mappedPath(fields[3] ?? '') };
  });
}

export interface LivePlan extends FilePlan {
  /** The loader's list of libraries lies here, and gdb follows it too. */
  loaderMemory: Address[];
  isWide: boolean;
}

/** `id` is any thread that has not exited. */
export function planLiveFiles(id: number, sysroot?: string): LivePlan {
  const proc = `/proc/${id}`;
  const exe = mappedPath(readlinkSync(`${proc}/exe`));
  const headers = withReader(`${proc}/exe`, readHeaders);
  if (!headers)
    throw new LockscopeError(`Process ${id} does not run an ELF program. Give the id of one that does.`, {
      code: 'not-elf',
      pid: id,
    });
  const { elf } = headers;
  const mappings = fileMappings(readFileSync(`${proc}/maps`, 'utf8'));
  const auxv = readFileSync(`${proc}/auxv`);
  const loaderMemory: Address[] = [];
  const loaded = withReader(`${proc}/mem`, (readMemory) => {
    const read: ReadBytes = (address, size) => {
      loaderMemory.push(toAddress(address), toAddress(address + size));
      return readMemory(address, size);
    };
    return loadedFiles({ elf, auxv, mappings, read });
  });
  // After a chroot the kernel's paths start with the new root.
  const root = readlinkSync(`${proc}/root`).replace(/\/?$/, '/');

  const find = (library: LoadedFile): string | undefined => {
    const { start = 0, end = 0, path = '', deleted = true } = library.mapping ?? {};
    const inRoot = path.startsWith(root) ? `${proc}/root/${path.slice(root.length)}` : path;
    return firstMatch(library, [
      ...placesUnder([sysroot], library),
      ...(deleted ? [] : [inRoot]),
      `${proc}/map_files/${start.toString(16)}-${end.toString(16)}`,
      ...placesUnder([`${proc}/root`, '/'], library),
    ]);
  };
  const remedy = 'Run Lockscope with sudo, or give --sysroot a folder that holds them.';
  const program = { name: exe.path, headers };
  const path =
    firstMatch(program, placesUnder([sysroot], program)) ??
    (sameFile(exe.path, `${proc}/exe`) ? exe.path : `${proc}/exe`);
  return {
    machine: elf.machine,
    isWide: elf.bits === 64,
    program: { name: exe.path, path },
    roots: [sysroot ?? '/', `${proc}/root`],
    loaded: [loaded.program, ...loaded.libraries],
    loaderMemory,
    ...planLibraries(loaded.libraries, find, { sysroot, remedy }),
  };
}
