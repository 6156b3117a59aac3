import type { Address } from './address';

// What gdb reads from code and from unwound registers, to show who holds a lock that records no holder.

export interface FrameEvidence {
  /** For a frame of libc's: where its function starts, by the unwind table. */
  functionStart?: Address;
  /** The guards of the function statics that this frame releases before it returns. Only read when a thread waits for one. */
  initialises?: Address[];
}

export interface ThreadEvidence {
  /** Innermost first. One in which the thread itself waits may be among them. */
  onceCalls?: OnceCall[];
}

/** A call of `pthread_once` or of libc++'s `call_once`. */
export interface OnceCall {
  /** The index of the library's frame. */
  frame: number;
  /** Every pointer that the frame keeps. Its control is among them. */
  pointers: Address[];
}
