import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { LockscopeError } from '../model/errors';
import { escapeControls } from '../model/labels';
import { codeOf, reasonOf } from '../linux/system-error';

const OWN_DESCRIPTOR = new RegExp(`^(?:/proc/${process.pid}(?:/task/\\d+)?|/dev)/fd/(\\d+)$`);

const REMEDIES: Record<string, string> = {
  ENOENT: 'Create its folder first, or choose another place.',
  EISDIR: 'Give the name of a file.',
  ENOSPC: 'Free some space, or choose another place.',
  EACCES: 'The file and its folder must both be writable.',
};

/**
 * Writes a whole file or changes nothing. An existing file keeps its permissions and the links that lead to it.
 * Devices, pipes and the likes of /dev/stdout are written to, not replaced.
 */
export async function writeFileSafely(path: string, text: string): Promise<void> {
  try {
    await writerFor(path)(text);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** Fails as `writeFileSafely` would, as far as that can be told without writing. For use before long work. */
export function assertWritable(path: string): void {
  try {
    writerFor(path);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

function cannotWrite(path: string, error: unknown): LockscopeError {
  const remedy = REMEDIES[codeOf(error) ?? ''] ?? 'Choose another place.';
  return new LockscopeError(`Cannot write ${escapeControls(path)}: ${reasonOf(error)}. ${remedy}`, {
    code: 'unwritable-file',
    cause: error,
  });
}

function writerFor(path: string): (text: string) => Promise<void> | void {
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/'))
    throw Object.assign(new Error('it is a folder'), { code: 'EISDIR' });
  const target = followLinks(path);
  const descriptor = OWN_DESCRIPTOR.exec(target)?.[1];
  // Opened anew, a redirected stdout would lose its position, and a socket or another user's pipe would not open.
  if (descriptor && existing) return (text) => writeToDescriptor(Number(descriptor), text);
  if (existing) fs.accessSync(path, fs.constants.W_OK);
  if (existing && !existing.isFile()) return (text) => writeFile(path, text);
  fs.accessSync(dirname(target), fs.constants.W_OK);
  return (text) => replace(target, text, existing);
}

/** Unlike `realpath`, this takes a link to a file that is yet to be made, and stops at a descriptor's link. */
function followLinks(path: string): string {
  const folder = fs.realpathSync.native(dirname(path));
  const here = join(folder, basename(path));
  if (OWN_DESCRIPTOR.test(here) || !fs.lstatSync(here, { throwIfNoEntry: false })?.isSymbolicLink()) return here;
  const link = fs.readlinkSync(here);
  return followLinks(isAbsolute(link) ? link : `${folder}/${link}`);
}

async function writeToDescriptor(descriptor: number, text: string): Promise<void> {
  for (let rest = Buffer.from(text); rest.length > 0;) {
    try {
      rest = rest.subarray(fs.writeSync(descriptor, rest));
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      await new Promise((resume) => setTimeout(resume, 5));
    }
  }
}

/** Synchronous, so that no signal handler can end the process while the temporary file exists. */
function replace(target: string, text: string, existing: fs.Stats | undefined): void {
  const temporary = join(dirname(target), `.lockscope-${randomBytes(6).toString('hex')}.tmp`);
  const file = fs.openSync(temporary, 'wx', existing ? 0o600 : 0o666);
  try {
    fs.writeFileSync(file, text);
    if (existing) copyAccess(existing, file);
    fs.fsyncSync(file);
    fs.renameSync(temporary, target);
  } finally {
    fs.closeSync(file);
    fs.rmSync(temporary, { force: true });
  }
}

function copyAccess({ uid, gid, mode }: fs.Stats, file: number): void {
  for (const copy of [() => fs.fchownSync(file, uid, gid), () => fs.fchmodSync(file, mode & 0o777)]) {
    try {
      copy();
    } catch {
      // Only root may give a file away, and some file systems have no permissions at all.
    }
  }
}
