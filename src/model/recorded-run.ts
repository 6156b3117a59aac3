// What the recorder wrote, with no judgement made and no names looked up.
import type { Frame } from './frame';
import type { RecordedLock } from './recording';

/** Both the recording and the recorder's state in a process start with this, and then its version. */
export const RECORDER_MAGIC = 'lockscope record';
export const RECORDER_VERSION = 1;
/** In the order of `enum lock_kind` and `enum gap` in src/recorder/log.h. */
export const RECORDED_KINDS = ['mutex', 'rwlock', 'spinlock'] as const;
export const GAP_KINDS = [
  'no-memory',
  'many-threads',
  'many-held',
  'deep-order',
  'many-orders',
  'site-orders',
  'many-locks',
  'many-waits',
  'sandbox',
] as const;

export interface RecordedModule {
  path: string;
  /** What the loader added to the addresses in its file. */
  bias: number;
  /** In hex, or empty. */
  buildId: string;
}

export interface ModuleAddress {
  address: number;
  module: RecordedModule | undefined;
}

/** Return addresses, innermost first. */
export type CallStack = ModuleAddress[];

export interface RunProcess {
  /** Unlike a pid, it is never used twice. */
  id: number;
  pid: number;
  program: string | null;
}

/** A moment in the life of the thread `serial`. Its epoch rises whenever it starts a thread or has joined one. */
export interface Moment {
  serial: number;
  epoch: number;
}

export interface RunThread {
  process: RunProcess;
  tid: number;
  name: string | null;
  /** Unique in the job. */
  serial: number;
  /** When it, its parent and so on were started. */
  ancestors: Moment[];
  joined?: Moment;
}

export interface LockUse extends ModuleAddress, Pick<RecordedLock, 'id' | 'kind'> {
  stamp: number;
  reading: boolean;
  stack: CallStack;
}

/** A thread asked for a lock, with no timeout, while it held others. */
export interface RunOrder {
  thread: RunThread;
  /** The thread's epochs when it first and last did so. */
  firstEpoch: number;
  lastEpoch: number;
  held: LockUse[];
  wanted: LockUse;
}

export interface RunWaits {
  process: RunProcess;
  lock: LockUse;
  count: number;
  seconds: number;
  longestSeconds: number;
}

export interface RunGap {
  kind: (typeof GAP_KINDS)[number];
  process: RunProcess;
  stack: CallStack;
}

export interface RecordedRun {
  processes: RunProcess[];
  orders: RunOrder[];
  waits: RunWaits[];
  gaps: RunGap[];
  /** Why the recording ends early, if it does. */
  cutShortBy?: 'file-full' | 'disk-full';
}

/** What the files of the recorded programs say about its addresses. */
export interface Names {
  /** With the inlined calls. */
  frames(stack: CallStack): Frame[];
  lock(place: ModuleAddress): string | null;
}

/** A path that Linux gave for a mapped file. */
export function withoutDeletedMark(path: string): string {
  return path.replace(/ \(deleted\)$/, '');
}

/** Reads `struct module_file`, whose path may be cut short. */
export function decodeModule(bytes: Uint8Array): RecordedModule {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return {
    bias: Number(file.readBigInt64LE(0)),
    buildId: file.toString('hex', 16, 16 + Math.min(32, file.readUInt32LE(8))),
    path: withoutDeletedMark(file.toString('utf8', 48, 48 + file.readUInt32LE(12))),
  };
}
