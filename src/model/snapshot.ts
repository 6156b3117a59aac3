import type { Address } from './address';
import type { Lock } from './lock';

/** The dump format. Within one version, fields are only ever added. */
export const FORMAT_VERSION = 1;

export interface Snapshot {
  formatVersion: typeof FORMAT_VERSION;
  target: Target;
  threads: Thread[];
  locks: Lock[];
  findings: Finding[];
  /** A sentence for everything that was cut short or could not be read. */
  warnings: string[];
}

export interface Target {
  pid: number | null;
  /** The program's file name, without its folder. */
  program: string | null;
  /** `x86_64`, `i386`, `aarch64`, `arm`, `riscv64`, or the debugger's name for any other CPU. */
  arch: string | null;
  libc: 'glibc' | 'musl' | null;
  libcVersion: string | null;
  source: 'live' | 'core' | 'remote' | 'proc';
}

export interface Frame {
  pc: Address;
  function?: string;
  /** The source file as the compiler was given it. */
  file?: string;
  /** The same file's absolute path. */
  path?: string;
  line?: number;
  /** The file name, without its folder, of the program or library that holds `pc`. */
  module?: string;
  /** Marks the kernel's frame between a signal handler and the code that it interrupted. */
  signal?: boolean;
}

export interface Thread {
  /** The kernel's id as the debugger sees it. Every other field refers to threads by it. */
  tid: number;
  /** The id that the process itself sees, where that differs. */
  innerTid?: number;
  name: string | null;
  holds: Address[];
  wait: Wait | null;
  /** Innermost first. Threads with equal stacks may share one array. */
  frames: Frame[];
  /** The index in `frames` of the innermost frame that is the user's own code. */
  site: number | null;
}

export type LockWaitKind =
  | 'mutex'
  | 'cond'
  | 'cond-drain'
  | 'rwlock-read'
  | 'rwlock-write'
  | 'semaphore'
  | 'barrier'
  | 'once'
  | 'spinlock'
  | 'libc'
  | 'futex';

export type Wait =
  { kind: LockWaitKind; lock: Address; timed: boolean } | { kind: 'join'; thread: number; timed: boolean };

export type FindingKind = 'deadlock' | 'timed-cycle' | 'abandoned' | 'invalid-lock' | 'all-blocked';

export interface Finding {
  kind: FindingKind;
  /** For a cycle, in its order: each thread waits for the next. */
  threads: number[];
  /** For a cycle, the locks that its threads wait for, in the same order; a join adds none. */
  locks: Address[];
  /** Threads that are only stuck behind `threads`. */
  behind?: number[];
  /** What happened, then what usually causes it. Holds raw text from the target. */
  message: string;
}

/** True for the findings that prove that the program cannot go on. */
export function isCertainHang(finding: Finding): boolean {
  return finding.kind === 'deadlock' || finding.kind === 'abandoned' || finding.kind === 'invalid-lock';
}
