// What a dump says of a recorded run.
import type { Address } from './address';
import type { Frame } from './frame';
import type { Warning } from './warning';

/** A lock as a recording knows it. It may be gone by now, and another may have its address. */
export interface RecordedLock {
  /** Tells it from every other lock of the recording, in any process. */
  id: number;
  kind: 'mutex' | 'rwlock' | 'spinlock';
  address: Address;
  /** Null for a lock on the heap or a stack, unless a dump of the live process names it. */
  name: string | null;
}

/** One thread asked for `wanted` while it held `held`. */
export interface OrderStep {
  pid: number;
  /** The id that the process itself sees. The thread may have ended. */
  tid: number;
  threadName: string | null;
  held: RecordedLock;
  heldMode: 'exclusive' | 'shared';
  /** The user's line that took `held`. Without debug info it has only a function, or a module and an offset. */
  heldAt: Frame;
  wanted: RecordedLock;
  wantedMode: 'exclusive' | 'shared';
  wantedAt: Frame;
  /** The few calls around `heldAt` and `wantedAt`, innermost first. Only the steps of an inversion have them. */
  heldStack?: Frame[];
  wantedStack?: Frame[];
}

/** Locks that were taken in orders that could deadlock. */
export interface Inversion {
  /** The file name of the program in which it was first seen. */
  program: string | null;
  /** A cycle: each step wants the lock that the next one holds. */
  steps: OrderStep[];
  /** How often it was found, in other processes or on other locks taken at the same lines. @minimum 1 */
  occurrences: number;
  /** One sentence. Holds raw text from the target. */
  message: string;
}

/** The waits for one lock at one line that have ended, summed over the threads and processes. */
export interface Contention {
  program: string | null;
  /** The lock that was waited for longest, where the line takes several of one name or of none. */
  lock: RecordedLock;
  /** How many such locks the row sums up, at least. @minimum 1 */
  lockCount: number;
  at: Frame;
  waits: number;
  /** @fraction */
  seconds: number;
  /** @fraction */
  longestSeconds: number;
}

export interface Recording {
  /** Only when it is `complete` does an empty `inversions` mean that the run had none. `empty`: no lock was recorded. */
  status: 'complete' | 'incomplete' | 'empty';
  /** What was dropped or could not be recorded, and why. */
  gaps: Warning[];
  /** How many processes took a lock. */
  processes: number;
  /** How many inversions the suppressions file left out. */
  suppressed: number;
  /** The order graph: one step for each pair of locks, those of inversions first, cut to 200. */
  orders: OrderStep[];
  /** How many pairs there are in all. */
  orderCount: number;
}

/** All three are present when the process or job was recorded, and absent otherwise. */
export interface RecordedFacts {
  recording?: Recording;
  inversions?: Inversion[];
  /** The longest total first, cut to 100. */
  contention?: Contention[];
}
