import { closeSync, openSync, readSync } from 'node:fs';

const buffer = Buffer.allocUnsafe(1 << 14);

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

/** A file that the kernel hands over in one read. Three system calls, as this runs for every thread. */
export function readSmallFile(path: string): string | null {
  return unlessGone(() => {
    const fd = openSync(path, 'r');
    try {
      let text = '';
      for (let size = buffer.length; size === buffer.length;) {
        size = readSync(fd, buffer, 0, buffer.length, null);
        text += buffer.toString('utf8', 0, size);
      }
      return text;
    } finally {
      closeSync(fd);
    }
  });
}
