import type { Address } from './address';
import type { Frame } from './frame';
import type { Lock } from './lock';
import type { RecordedFacts } from './recording';
import type { WaitEdge } from './wait-edge';
import type { Warning } from './warning';

export type { Frame };

/** The dump format. Within one version, fields are only ever added. */
export const FORMAT_VERSION = 1;

export interface Snapshot extends RecordedFacts {
  formatVersion: typeof FORMAT_VERSION;
  target: Target;
  /** When the dump was taken, in ISO 8601. */
  time?: string;
  /** Why it was taken: `asked` for, or by `run` on a `hang`, on a `timeout`, or at the `end` of a recorded run. */
  reason?: 'asked' | 'hang' | 'timeout' | 'end';
  threads: Thread[];
  locks: Lock[];
  findings: Finding[];
  /** The most suspicious first. */
  stalls?: Stall[];
  /** The wait graph. */
  edges?: WaitEdge[];
  /** The other processes that were asked for, or that a chain of waits leads to. */
  processes?: OtherProcess[];
  /** A sentence for everything that was cut short or could not be read. */
  warnings: string[];
  /** The same warnings, with their codes. */
  warningDetails?: Warning[];
}

/** Thread ids are unique across the processes of a dump. */
export interface OtherProcess {
  pid: number;
  program: string | null;
  threads: Thread[];
  locks: Lock[];
  /** It has forked, and has not called exec. */
  beforeExec?: boolean;
  /** Why it could not be read. Its threads are then unknown. */
  unreadable?: string;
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
  /** A signal had stopped the process before it was read. */
  stopped?: boolean;
}

export interface Thread {
  /** The kernel's id as the debugger sees it. Every other field refers to threads by it. */
  tid: number;
  /** The id that the process itself sees, where that differs. */
  innerTid?: number;
  name: string | null;
  /** For a thread with no name but the program's: the function that it runs. */
  runs?: string;
  /** The locks that themselves record it as their owner. A lock's `holders` has the rest. */
  holds: Address[];
  wait: Wait | null;
  /** The system call that it sleeps in, if that is no futex. */
  blockedIn?: BlockedCall;
  /** It is in no system call, or a signal has stopped it. */
  state?: 'running' | 'stopped';
  /** It waits for work, holds nothing, and stands in nobody's way. */
  idle?: boolean;
  /** Innermost first. Threads with equal stacks may share one array. */
  frames: Frame[];
  /** The index in `frames` of the innermost frame that is the user's own code. @minimum 0 */
  site: number | null;
}

export interface BlockedCall {
  name: string;
  /** Absent when the call's arguments do not tell. */
  timed?: boolean;
  descriptor?: number;
  /** What the descriptor leads to, as /proc names it: a path, `pipe:[1234]`, `socket:[1234]`. */
  file?: string;
  /** The process that it waits for, or -1 for any child. */
  child?: number;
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

export type FindingKind =
  'deadlock' | 'process-deadlock' | 'probable-deadlock' | 'timed-cycle' | 'abandoned' | 'invalid-lock' | 'all-blocked';

export interface Finding {
  kind: FindingKind;
  /** For a cycle, in its order: each thread waits for the next. */
  threads: number[];
  /** For a cycle, the target's locks that its threads wait for, in the same order; a join adds none. */
  locks: Address[];
  /** Threads that are only stuck behind `threads`. */
  behind?: number[];
  /** What happened, then what usually causes it. Holds raw text from the target. */
  message: string;
  /** The processes of `threads`, where some are not the target's. */
  pids?: number[];
  /** What a `process-deadlock` is, if no cycle. An `abandoned` lock too may have been lost `before-exec`, in a fork. */
  form?: 'abandoned' | 'invalid-lock' | 'before-exec';
  /** The sentences of `message` that the threads' own fields do not show. */
  notes?: string[];
  /** The part of `message` that gives the cause, where the evidence points to one. */
  cause?: { code: string; text: string };
}

/**
 * A chain of waits that ends at a thread which is in no cycle: a fact, which a healthy program has for a moment too.
 * `held-lock`: the root holds a lock that is waited for. `unknown-holder`: it waits for a lock whose holder is unknown.
 * `starved-pool`: every thread that runs some function waits there for a future. `join`: it is joined during `exit` or
 * in a destructor. `process`: the chain ends in another process, or at one that is gone.
 */
export interface Stall extends Omit<Finding, 'kind' | 'form' | 'pids'> {
  kind: 'held-lock' | 'unknown-holder' | 'starved-pool' | 'join' | 'process';
  /** The stall in one line. */
  title: string;
  /** Two readings showed that the root did not run in between. */
  unmoved?: boolean;
}

/** True for the findings that prove that the program cannot go on. */
export function isCertainHang(finding: Finding): boolean {
  return ['deadlock', 'process-deadlock', 'abandoned', 'invalid-lock'].includes(finding.kind);
}

/** True for every finding but a cycle that a timeout will end. */
export function isHang(finding: Finding): boolean {
  return finding.kind !== 'timed-cycle';
}
