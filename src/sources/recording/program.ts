// Whether the loader will put the recorder into a program.
import { statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { elfFile, withReader } from '../../linux/elf/headers';
import type { Elf } from '../../linux/elf/elf';
import type { Warning } from '../../model/warning';

const SET_USER = 0o4000;
const SET_GROUP = 0o2000;

function isExecutable(path: string): boolean {
  try {
    const stat = statSync(path);
    return stat.isFile() && (stat.mode & 0o111) !== 0;
  } catch {
    return false;
  }
}

export function findOnPath(name: string, path = '', cwd = '.'): string | undefined {
  const folders = name.includes('/') ? [''] : path.split(delimiter);
  return folders.map((folder) => resolve(cwd, folder, name)).find(isExecutable);
}

function interpreterOf(script: string): string | undefined {
  try {
    return /^#!\s*(\S+)/.exec(withReader(script, (read) => read(0, 256)).toString())?.[1];
  } catch {
    return undefined;
  }
}

export interface Executable {
  path: string;
  /** Null when it cannot be read, as a setuid program often cannot. */
  elf: Elf | null;
}

/** The file that the kernel will run: the program, or a script's interpreter. */
export function executableOf(program: string, path: string | undefined, cwd: string): Executable | undefined {
  const found = findOnPath(program, path, cwd);
  const file = found && (interpreterOf(found) ?? found);
  return file && isExecutable(file) ? { path: file, elf: elfFile(file) } : undefined;
}

export function obstaclesIn({ path, elf }: Executable): Warning[] {
  const [name, { mode, uid, gid }] = [basename(path), statSync(path)];
  const fields = { program: path };
  if ((mode & SET_USER && uid !== process.getuid?.()) || (mode & SET_GROUP && gid !== process.getgid?.())) {
    const message = `${name} is setuid or setgid, so the loader keeps the recorder out of it. Run it as its owner.`;
    return [{ code: 'setuid-program', message, fields }];
  }
  if (elf && !elf.hasInterpreter && !/^ld[-.]/.test(name)) {
    const message = `${name} is linked statically, so its locks cannot be recorded. Link it dynamically.`;
    return [{ code: 'static-program', message, fields }];
  }
  return [];
}
