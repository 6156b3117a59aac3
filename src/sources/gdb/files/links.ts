// Where no folder has every true file under its own name, gdb gets a temporary one made of links.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { copyWithoutDebugInfo } from '../../../linux/elf/debug-info';
import { lacksDescriptors } from '../../../linux/elf/headers';
import { reasonOf } from '../../../linux/system-error';
import type { Warning } from '../../../model/warning';
import type { DebugFile } from '../../protocol';
import { findDebugFiles } from './debug';
import type { FilePlan, FoundFile } from './plan';

export interface GdbFiles {
  sysroot?: string;
  /** Where gdb is to look for libraries that were loaded by a relative path. */
  searchFolder?: string;
  program?: string;
  /** By the loader's name for each. */
  libraries: Record<string, string>;
  debugFiles: DebugFile[];
  warnings: Warning[];
  remove(): void;
}

class LinkFolder {
  readonly path = fs.mkdtempSync(resolve(tmpdir(), 'lockscope-'));
  private readonly depth = fs.realpathSync(this.path).split('/').length;
  private readonly deletedFolder: number;

  constructor() {
    const folder = join(this.path, 'deleted');
    fs.mkdirSync(folder);
    this.deletedFolder = fs.openSync(folder, 'r');
    fs.rmdirSync(folder);
  }

  link({ name, path, hidesDebugInfo }: FoundFile): string {
    // gdb reopens a file by its realpath, which for /proc/PID/exe or /proc/PID/root is the host's file of that name.
    // The kernel can follow a way through a deleted folder, but realpath cannot, and gdb then keeps the name it has.
    const root = `/proc/${process.pid}/fd/${this.deletedFolder}${'/..'.repeat(this.depth)}`;
    const target = path.startsWith('/proc/') ? root + path : path;
    const place = join(this.path, resolve('/', name));
    try {
      fs.mkdirSync(dirname(place), { recursive: true });
      if (hidesDebugInfo) copyWithoutDebugInfo(path, place);
      else fs.symlinkSync(target, place);
    } catch {
      // A name that is listed twice keeps its first link.
    }
    return place;
  }

  remove(): void {
    fs.closeSync(this.deletedFolder);
    fs.rmSync(this.path, { recursive: true, force: true });
  }
}

export function layOutFiles(plan: FilePlan, debugDirs: string[] = []): GdbFiles {
  const { sysroot, program, libraries, warnings } = plan;
  const placesBy = (place: (library: FoundFile) => string): Record<string, string> =>
    Object.fromEntries(libraries.map((library) => [library.name, place(library)]));
  const files: GdbFiles = {
    sysroot: sysroot ?? undefined,
    program: program?.path,
    libraries: placesBy(({ name, path }) => (sysroot ? `${sysroot.replace(/\/$/, '')}${name}` : path)),
    debugFiles: findDebugFiles(plan, debugDirs),
    warnings,
    remove: () => undefined,
  };
  const linksProgram = program?.path.startsWith('/proc/') || program?.hidesDebugInfo;
  if (sysroot !== null && !linksProgram) return files;
  let folder: LinkFolder;
  try {
    folder = new LinkFolder();
  } catch (error) {
    if (lacksDescriptors(error)) throw error;
    const message =
      `gdb had to find the program's files by itself and may have read wrong ones, as no folder could be made in ` +
      `${tmpdir()}: ${reasonOf(error)}. Set TMPDIR to a writable folder.`;
    return { ...files, warnings: [...warnings, { code: 'no-temporary-folder', message }] };
  }
  files.remove = () => folder.remove();
  if (program && linksProgram) files.program = folder.link(program);
  for (const file of files.debugFiles.filter(({ path }) => path.startsWith('/proc/'))) {
    file.path = folder.link({ name: `debug-files/${file.name}`, path: file.path });
  }
  if (sysroot !== null) return files;
  // Where ".." leads through a folder that is not here, gdb falls back on the bare file name.
  for (const { name, path } of libraries) if (name.includes('../')) folder.link({ name: basename(name), path });
  return {
    ...files,
    sysroot: folder.path,
    searchFolder: folder.path,
    libraries: placesBy((each) => folder.link(each)),
  };
}
