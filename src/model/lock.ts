import type { Address } from './address';
import type { Holder } from './holder';

// What a lock's own bytes say. In a Snapshot, `owner` is a thread's `tid`, or the recorded id when no thread has it.
// Throughout, null or absent means unknown or not applicable.

export type MutexType = 'normal' | 'recursive' | 'errorcheck' | 'adaptive';
export type MutexProtocol = 'none' | 'inherit' | 'protect';
export type Clock = 'realtime' | 'monotonic';
export type RwlockPreference = 'readers' | 'writers' | 'writers-nonrecursive';

export interface MutexState {
  kind: 'mutex';
  state: 'unlocked' | 'locked' | 'owner-died' | 'not-recoverable' | 'destroyed' | 'invalid' | 'unknown';
  owner: number | null;
  type?: MutexType;
  /** How many times the owner of a recursive mutex has locked it. */
  recursion?: number;
  robust?: boolean;
  inconsistent?: boolean;
  /** Null for glibc's robust mutexes, which all carry the mark. */
  shared?: boolean | null;
  protocol?: MutexProtocol;
  ceiling?: number;
  elided?: boolean;
}

/** One of the two groups of a glibc condvar: signals go to G1, new waiters join G2. */
export interface CondGroup {
  name: 'G1' | 'G2';
  /** Waiters that no signal has been sent for yet. */
  unsignalled: number;
  /** Signals sent and not yet consumed. */
  pendingSignals: number;
}

export interface CondState {
  kind: 'cond';
  /** Null when it cannot be told which of libc's layouts the bytes are in. */
  state: 'idle' | 'waiting' | 'destroyed' | 'invalid' | null;
  /** The waiters that the condvar itself counts, those in other processes included. */
  waiterCount?: number;
  mutex?: Address | null;
  clock?: Clock;
  shared?: boolean;
  groups?: CondGroup[];
  /** libc++ makes a future of a condvar. */
  role?: 'future';
}

export interface RwlockState {
  kind: 'rwlock';
  state: 'unlocked' | 'read-locked' | 'write-locked' | 'invalid' | 'unknown';
  /** The writer. */
  owner: number | null;
  /** How many read locks are held. No libc records by whom. */
  readers?: number;
  queuedReaders?: number;
  queuedWriters?: number;
  phase?: 'read' | 'write';
  prefers?: RwlockPreference;
  shared?: boolean;
  /** For a read-locked rwlock that is waited for: the threads that could be its readers. */
  possibleReaders?: number[];
}

export interface SemaphoreState {
  kind: 'semaphore';
  /** Null when the bytes are no semaphore, as before `sem_init`. The same holds for barriers and once controls. */
  state: 'available' | 'exhausted' | null;
  value?: number;
  shared?: boolean;
}

export interface BarrierState {
  kind: 'barrier';
  state: 'idle' | 'waiting' | null;
  count?: number;
  arrived?: number;
  shared?: boolean;
}

export interface OnceState {
  kind: 'once';
  state: 'new' | 'running' | 'done' | null;
}

export type LibcLockRole = 'FILE' | 'malloc arena' | 'loader' | 'time zone';

/** `static` guards a function static. `atomic` is any other wait of C++20's. */
export type FutexRole = 'future' | 'latch' | 'static' | 'atomic';

/** A lock that is little more than one word. */
export interface WordLockState {
  kind: 'spinlock' | 'libc' | 'futex';
  state: 'unlocked' | 'locked' | 'unknown';
  owner?: number | null;
  /** What a `libc` lock protects, or what a `futex` belongs to. */
  role?: LibcLockRole | FutexRole;
  shared?: boolean;
}

export type LockState =
  MutexState | CondState | RwlockState | SemaphoreState | BarrierState | OnceState | WordLockState;
export type LockKind = LockState['kind'];

/** The kinds that a program declares, and that debug info can therefore lead to. */
export type DeclaredKind = Exclude<LockKind, 'libc' | 'futex'>;

export type Lock = LockState & {
  address: Address;
  /** A C or C++ expression for it. */
  name: string | null;
  /** The function in which `name` holds, or its source file where two files have a static of that name. */
  scope?: string;
  /** Another lock has the same name, as when threads reach theirs through the same local. */
  ambiguousName?: boolean;
  /** A short form of `name`, which no other lock of the process has. */
  label?: string;
  /** The class of a lock that is not libc's, such as `absl::Mutex`. */
  library?: string;
  waiters: number[];
  /** Every known holder. `owner` is only what the lock itself records. */
  holders?: Holder[];
};

export function ownerOf(lock: LockState): number | null {
  return 'owner' in lock ? (lock.owner ?? null) : null;
}

/** A dump from before `holders` has only the owner. */
export function holdersOf(lock: Lock): Holder[] {
  const tid = ownerOf(lock);
  return (
    lock.holders ??
    (tid === null || lock.state === 'owner-died' ? [] : [{ tid, mode: 'exclusive', evidence: 'recorded' }])
  );
}

/** What a futex or a condvar belongs to, or what a lock inside libc protects. */
export function roleOf(lock: LockState | undefined): LibcLockRole | FutexRole | undefined {
  return lock && 'role' in lock ? lock.role : undefined;
}

/** A lock whose bytes cannot be decoded counts as read-locked when guards hold it so. */
export function isReadLocked(lock: Lock): boolean {
  return (
    lock.state === 'read-locked' || (lock.state === 'unknown' && !!lock.holders?.some(({ mode }) => mode === 'shared'))
  );
}
