import { readFileSync, readSync } from 'node:fs';
import type { ReadBytes } from '../elf/elf';

/** More than any table that is worth reading, whatever a damaged header claims. */
const LARGEST_READ = 1 << 28;

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** What `read` returns, or null when the thread or process whose file it reads has ended. */
export function unlessGone<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ESRCH') return null;
    throw error;
  }
}

/** Node would make these anew from the encoding's name, for every file. */
const AS_TEXT = { encoding: 'utf8', flag: 'r' } as const;

/** Node reads a file as UTF-8 in one native call, which counts when it is done for every thread. */
export function readSmallFile(path: string): string | null {
  return unlessGone(() => readFileSync(path, AS_TEXT));
}

/** For a file, or for `/proc/ID/mem`, where a read ends at the first page that is not mapped. */
export function readerOf(fd: number): ReadBytes {
  return (position, size) => {
    const bytes = Buffer.allocUnsafe(Math.min(size, LARGEST_READ));
    // Node takes a position that is no safe integer to mean the current one.
    if (!Number.isSafeInteger(position) || position < 0) return bytes.subarray(0, 0);
    try {
      return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, position));
    } catch {
      return bytes.subarray(0, 0);
    }
  };
}
