// Where no folder has every true file under its own name, gdb gets a temporary one made of links.
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { reasonOf } from '../../../files/system-error';
import type { FilePlan, FoundFile } from './plan';

export interface GdbFiles {
  sysroot?: string;
  program?: string;
  /** By the loader's name for each. */
  libraries: Record<string, string>;
  warnings: string[];
  remove(): void;
}

function link(folder: string, { name, path }: FoundFile): string {
  const place = join(folder, resolve('/', name));
  try {
    mkdirSync(dirname(place), { recursive: true });
    symlinkSync(path, place);
  } catch {
    // A name that is listed twice keeps its first link.
  }
  return place;
}

function filesIn(sysroot: string | undefined, plan: FilePlan, placeOf: (file: FoundFile) => string): GdbFiles {
  const libraries = Object.fromEntries(plan.libraries.map((library) => [library.name, placeOf(library)]));
  return { sysroot, libraries, program: plan.program?.path, warnings: plan.warnings, remove: () => undefined };
}

export function layOutFiles(plan: FilePlan): GdbFiles {
  if (plan.sysroot !== null) return filesIn(plan.sysroot, plan, ({ path }) => path);
  let folder: string;
  try {
    folder = mkdtempSync(resolve(tmpdir(), 'lockscope-'));
  } catch (error) {
    const warning =
      `gdb had to find the libraries by itself and may have read wrong ones, as no folder could be made in ` +
      `${tmpdir()}: ${reasonOf(error)}. Set TMPDIR to a writable folder.`;
    return filesIn(undefined, { ...plan, warnings: [...plan.warnings, warning] }, ({ path }) => path);
  }
  // Where ".." leads through a folder that is not here, gdb falls back on the bare file name.
  for (const { name, path } of plan.libraries) if (name.includes('../')) link(folder, { name: basename(name), path });
  const files = filesIn(folder, plan, (library) => link(folder, library));
  const program = plan.program?.path.startsWith('/proc/') ? link(folder, plan.program) : files.program;
  return { ...files, program, remove: () => rmSync(folder, { recursive: true, force: true }) };
}
