import type { Address } from './address';

// What gdb reads from code and from unwound registers, to show who holds a lock that records no holder.

export interface FrameEvidence {
  /** For a frame of libc's: where its function starts, by the unwind table. Only read under a signal handler. */
  functionStart?: Address;
  /** The guards of the function statics that this frame releases before it returns. Only read when a thread waits for one. */
  initialises?: Address[];
}

export interface ThreadEvidence {
  /** The calls of `pthread_once` whose routine is running: the index of libc's frame, and every pointer that it keeps. */
  onceCalls?: { frame: number; pointers: Address[] }[];
}
