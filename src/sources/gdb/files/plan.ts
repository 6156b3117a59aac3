// Left to itself gdb opens whatever now lies at a library's path. A wrong file gives wrong names and stacks.
import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { LockscopeError } from '../../../model/errors';
import { someOf } from '../../../model/labels/text';
import type { Warning } from '../../../model/warning';
import { isDebugOnly } from '../../../linux/elf/debug-info';
import { headersOf, sameBuild } from '../../../linux/elf/headers';
import type { LoadedFile } from '../../../linux/elf/loaded';

/** A loaded file, and where a copy of that very build can be read. */
export interface FoundFile {
  name: string;
  path: string;
  hidesDebugInfo?: boolean;
}

export interface FilePlan {
  /** ELF's number for the CPU. */
  machine?: number;
  program?: FoundFile;
  libraries: FoundFile[];
  /** The folder under which each library lies at its own name, or null when no such folder exists. */
  sysroot?: string | null;
  /** Under these, a debug file may lie beside the path that its program or library was loaded from. */
  roots?: string[];
  /** What was given as the program, if it is the program's separate debug file. */
  givenDebugFile?: string;
  /** gdb is to read no separate debug file either. */
  hasNoDebugInfo?: boolean;
  /** As the target's memory describes them, whether or not their files were found. */
  loaded?: LoadedFile[];
  warnings: Warning[];
}

export function sameFile(one: string, other: string): boolean {
  try {
    const [first, second] = [statSync(one, { bigint: true }), statSync(other, { bigint: true })];
    return first.dev === second.dev && first.ino === second.ino;
  } catch {
    return false;
  }
}

/** The places where the file would lie under each of these roots. */
export function placesUnder(roots: (string | undefined)[], { name, mapping }: LoadedFile): string[] {
  const paths = [name, mapping?.path ?? ''].filter((path) => path.startsWith('/'));
  return roots.flatMap((root) => (root === undefined ? [] : paths.map((path) => join(root, path))));
}

export function firstMatch({ headers }: LoadedFile, places: string[]): string | undefined {
  return places.find((place) => {
    const candidate = headersOf(place);
    return candidate && (!headers || sameBuild(headers, candidate)) && !isDebugOnly(place);
  });
}

/** `find` gives the path of a library's true file. `remedy` ends the warning about those that have none. */
export function planLibraries(
  loaded: LoadedFile[],
  find: (library: LoadedFile) => string | undefined,
  { sysroot = '/', remedy }: { sysroot?: string; remedy: string },
): Pick<FilePlan, 'libraries' | 'sysroot' | 'warnings'> {
  const libraries: FoundFile[] = [];
  const missing: string[] = [];
  for (const library of loaded) {
    const path = find(library);
    if (path) libraries.push({ name: library.name, path });
    else missing.push(library.name);
  }
  const inPlace = libraries.every(({ name, path }) => name.startsWith('/') && sameFile(`${sysroot}/${name}`, path));
  const message =
    `These libraries are missing or do not match the ones that were loaded, so stacks through them are unnamed or ` +
    `cut short: ${someOf(missing, 5, (name) => basename(name))}. ${remedy}`;
  return {
    libraries,
    sysroot: inPlace && missing.length === 0 ? sysroot : null,
    warnings: missing.length > 0 ? [{ code: 'libraries-missing', message, fields: { libraries: missing } }] : [],
  };
}

export function onlyDebugFile(path: string): LockscopeError {
  return new LockscopeError(
    `${path} holds only debug info, and gdb needs the program itself to unwind stacks. ` +
      "Give --program the program, and --debug-dir this file's folder.",
    { code: 'only-debug-file', path },
  );
}
