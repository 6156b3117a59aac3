// Finds the programs that a project has built.
import { existsSync, type Dirent } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { elfFile } from '../../linux/elf/headers';

export interface Executable {
  path: string;
  modified: number;
}

const MOST_ENTRIES = 50_000;
/** CMakeFiles holds the programs with which CMake tried the compiler. */
const SKIPPED_FOLDER = /^(\.(?!libs$|build$).*|node_modules|CMakeFiles|meson-private|_deps)$/;
const NO_PROGRAM = /\.(so(\.\d+)*|node|[acdho]|[ch]pp|cc|py|sh|txt|json|cmake|md)$/;
const LARGEST_SEARCHED = 256 << 20;

async function executableAt(path: string): Promise<Executable[]> {
  try {
    const { mode, mtimeMs } = await stat(path);
    return mode & 0o100 && elfFile(path) ? [{ path, modified: mtimeMs }] : [];
  } catch {
    return [];
  }
}

/** The newest first. Build folders are usually ignored by git and by VS Code's own search, so this reads the disk. */
export async function executablesIn(root: string): Promise<Executable[]> {
  const found: Executable[] = [];
  const folders = [root];
  let entriesSeen = 0;
  for (const folder of folders) {
    const entries: Dirent[] = await readdir(folder, { withFileTypes: true }).catch(() => []);
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && !SKIPPED_FOLDER.test(entry.name)) folders.push(path);
      else if (entry.isFile() && !NO_PROGRAM.test(entry.name)) found.push(...(await executableAt(path)));
    }
    if ((entriesSeen += entries.length) > MOST_ENTRIES) break;
  }
  return found.sort((a, b) => b.modified - a.modified);
}

/** False only when it is not: a symbol table and debug info both hold the name of each source file. */
export async function mayBeBuiltFrom(program: string, source: string): Promise<boolean> {
  try {
    if ((await stat(program)).size > LARGEST_SEARCHED) return true;
    const bytes = await readFile(program);
    return ['\0', '/'].some((before) => bytes.includes(`${before}${basename(source)}\0`));
  } catch {
    return false;
  }
}

export function cmakeFolderOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, 'CMakeCache.txt')) ? folder : cmakeFolderOf(folder);
}
