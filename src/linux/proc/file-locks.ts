// The lines of /proc/locks and of fdinfo, as lock_get_status in Linux 6.12's fs/locks.c prints them.
import { readSmallFile } from './files';

export interface FileLock {
  style: 'flock' | 'fcntl' | 'open-file';
  exclusive: boolean;
  /** Who took it, or -1 for an open-file-description lock. */
  pid: number;
  inode: string;
  start: number;
  end: number;
}

const STYLES = { FLOCK: 'flock', POSIX: 'fcntl', OFDLCK: 'open-file' } as const;
const LINE = /^(?:lock:\s*)?\d+: +(-> +)?(FLOCK|POSIX|OFDLCK) +\S+ +(READ|WRITE) +(-?\d+) \w+:\w+:(\d+) (\d+) (\w+)$/gm;

function parse(text: string | null, waiting: boolean): FileLock[] {
  return [...(text ?? '').matchAll(LINE)]
    .filter(([, arrow]) => !!arrow === waiting)
    .map(([, , style, mode, pid, inode = '', start, end]) => ({
      style: STYLES[style as keyof typeof STYLES],
      exclusive: mode === 'WRITE',
      pid: Number(pid),
      inode,
      start: Number(start),
      end: end === 'EOF' ? Infinity : Number(end),
    }));
}

/** The requests that are blocked. */
export function wantedFileLocks(): FileLock[] {
  return parse(readSmallFile('/proc/locks'), true);
}

/** The locks that a process holds through one descriptor, inherited ones included. */
export function heldFileLocks(fdinfo: string): FileLock[] {
  return parse(readSmallFile(fdinfo), false);
}

export function conflicts(held: FileLock, wanted: FileLock): boolean {
  const sameFamily = (held.style === 'flock') === (wanted.style === 'flock');
  const overlaps = held.start <= wanted.end && wanted.start <= held.end;
  return held.inode === wanted.inode && sameFamily && overlaps && (held.exclusive || wanted.exclusive);
}
