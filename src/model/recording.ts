// What a dump says of a recorded run.
import type { Frame } from './frame';

/** One thread took `wanted` while it held `held`. */
export interface OrderStep {
  tid: number;
  heldAt: Frame;
  wantedAt: Frame;
}

/** Locks that were taken in orders that could deadlock. */
export interface Inversion {
  steps: OrderStep[];
  message: string;
}

/** The waits for one lock at one line. */
export interface Contention {
  at: Frame;
  waits: number;
  /** @fraction */
  seconds: number;
}

export interface RecordedFacts {
  inversions?: Inversion[];
  contention?: Contention[];
}
