import { accessSync, constants, existsSync, mkdirSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { assertWritable, writeFileSafely } from '../files/write';
import { codeOf, reasonOf } from '../linux/system-error';
import { LockscopeError } from '../model/errors';
import type { Target } from '../model/snapshot';
import { sameFile } from '../sources/gdb/files/plan';
import { UsageError } from './arguments';
import { dieOf, handlingSignals } from './signals';

/** Writes one dump, and says where. */
export type Writer = (text: string, target: Target) => Promise<string | undefined>;

async function write(path: string, text: string): Promise<string> {
  const work = (): Promise<void> =>
    writeFileSafely(path, text).catch((error: unknown) => {
      if (!(error instanceof LockscopeError && codeOf(error.fields.cause) === 'EPIPE')) throw error;
    });
  // A handler runs only between the synchronous steps, when no temporary file exists.
  await handlingSignals(dieOf, work);
  return path;
}

/** `hang.json`, `hang.2.json`, `hang.3.json`. */
function numbered(path: string, number: number): string {
  const { dir, name, ext } = parse(path);
  return number === 1 ? path : join(dir, `${name}.${number}${ext}`);
}

/** A later dump of the same run does not replace the first. */
export function fileWriter(path: string, inputs: (string | undefined)[]): Writer {
  if (inputs.some((input) => input && sameFile(input, path))) {
    throw new UsageError(`--output would overwrite ${path}, which is being read. Choose another file.`);
  }
  assertWritable(path);
  const isStream =
    /^\/(dev|proc)\/(fd\/|std|self\/)/.test(path) || statSync(path, { throwIfNoEntry: false })?.isFile() === false;
  let count = 0;
  return (text) => write(isStream ? path : numbered(path, ++count), text);
}

export function folderWriter(folder: string, extension: string): Writer {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new LockscopeError(`Cannot write into ${folder}: ${reasonOf(error)}. Choose another folder.`, {
      code: 'cannot-write',
      cause: error,
    });
  }
  return (text, { program, pid }) => {
    const name = (program ?? 'job').replace(/^[.-]|[^\w.+-]/g, '_').slice(0, 100);
    const path = join(folder, `${name}-${pid}.${extension}`);
    let number = 1;
    while (existsSync(numbered(path, number))) number++;
    return write(numbered(path, number), text);
  };
}
