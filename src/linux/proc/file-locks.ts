// File locks, held and wanted. /proc/locks and fdinfo are as lock_get_status in Linux 6.12's fs/locks.c prints them.
import type { ReadBytes } from '../elf/elf';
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

/** What a call asks for, but for its file and its process. */
export type LockRequest = Omit<FileLock, 'pid' | 'inode'>;

// As in Linux 6.12's include/uapi/asm-generic/fcntl.h.
const FLOCK_MODES: Record<number, boolean | undefined> = { 1: false, 2: true };
const WAITING_COMMANDS: Record<number, FileLock['style'] | undefined> = { 7: 'fcntl', 38: 'open-file' };
const FCNTL_MODES = [false, true];
/** `struct flock` on a 64-bit, little-endian CPU. */
const RANGE = { bytes: 24, type: 0, whence: 2, start: 8, length: 16 };

export function flockRequest(operation: number): LockRequest | undefined {
  const exclusive = FLOCK_MODES[operation];
  return exclusive === undefined ? undefined : { style: 'flock', exclusive, start: 0, end: Infinity };
}

/** Undefined also for a range that does not count forwards from the file's start. */
export function fcntlRequest(command: number, address: number, read: ReadBytes): LockRequest | undefined {
  const style = WAITING_COMMANDS[command];
  const range = style && read(address, RANGE.bytes);
  if (!style || range?.length !== RANGE.bytes || range.readInt16LE(RANGE.whence) !== 0) return undefined;
  const exclusive = FCNTL_MODES[range.readInt16LE(RANGE.type)];
  const [start, length] = [Number(range.readBigInt64LE(RANGE.start)), Number(range.readBigInt64LE(RANGE.length))];
  if (exclusive === undefined || length < 0) return undefined;
  return { style, exclusive, start, end: length === 0 ? Infinity : start + length - 1 };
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
