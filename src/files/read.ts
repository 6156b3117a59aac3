import { createReadStream, fstatSync, statSync } from 'node:fs';
import { LockscopeError } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import { escapeControls } from '../model/labels';
import { parseDump } from './parse';
import { reasonOf } from '../linux/system-error';

/** Parsing takes several times this much memory, and V8 has no strings over 512 MB. */
const MAX_MEGABYTES = 256;

/** Reads a saved JSON dump from a file or a pipe. Fields that this release does not know are kept. */
export async function readDump(path: string): Promise<Snapshot> {
  try {
    return parseDump(await readBytes(path));
  } catch (error) {
    if (!(error instanceof LockscopeError)) throw error;
    throw new LockscopeError(escapeControls(`Cannot read ${path}: ${error.message}`), {
      code: 'unreadable-file',
      cause: error.cause,
    });
  }
}

async function readBytes(path: string): Promise<Buffer> {
  const checkSize = (size: number): void => {
    if (size <= MAX_MEGABYTES * 2 ** 20) return;
    throw new LockscopeError(
      `it is larger than ${MAX_MEGABYTES} MB, the limit for a saved dump. Check that it is the right file, or dump fewer frames.`,
      { code: 'dump-too-large' },
    );
  };
  try {
    checkSize(statSync(path).size);
    // A socket, which is what Node gives its children, cannot be opened by name.
    const stream = path === '/dev/stdin' && fstatSync(0).isSocket() ? process.stdin : createReadStream(path);
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      checkSize((size += chunk.length));
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    if (error instanceof LockscopeError) throw error;
    throw new LockscopeError(`${reasonOf(error)}. Give the path of a readable JSON dump.`, {
      code: 'unreadable-file',
      cause: error,
    });
  }
}
