// With -gsplit-dwarf a file has only a skeleton of each unit's debug info, which names a .dwo file that has the rest.
import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { ifReadable, readHeaders } from './headers';

/** Several times the size of a skeleton, and less than any whole unit that has a lock in it. */
const SKELETON_BYTES = 200;
const LONGEST_STRINGS = 32 << 20;

export interface MissingUnits {
  files: string[];
  /** No other debug info is in the file. */
  areAll: boolean;
}

/** The names and the compilers' folders are among the strings, and it takes no DWARF reader to tell those apart. */
export function missingDwoFiles(path: string, loadedAs: string): MissingUnits | undefined {
  return ifReadable(path, (read) => {
    const sections = new Map(
      readHeaders(read)
        ?.elf.sections(read)
        .map((section) => [section.name, section]),
    );
    // gcc and clang both make this index for split units.
    if (!sections.has('.debug_gnu_pubnames') || existsSync(`${loadedAs}.dwp`)) return undefined;
    const table = sections.get('.debug_str');
    const strings =
      table && table.size < LONGEST_STRINGS ? read(table.position, table.size).toString().split('\0') : [];
    const names = strings.filter((text) => text.endsWith('.dwo'));
    const folders = ['.', dirname(loadedAs), ...strings.filter((text) => text[0] === '/' && !text.endsWith('.dwo'))];
    const exists = (name: string): boolean => folders.some((folder) => existsSync(resolve(folder, name)));
    const files = names.filter((name) => !exists(name)).map((name) => basename(name));
    const areAll = (sections.get('.debug_info')?.size ?? 0) <= files.length * SKELETON_BYTES;
    return files.length > 0 ? { files, areAll: areAll && files.length === names.length } : undefined;
  });
}
