import type { Frame } from './frame';

/** `recorded` in the lock, by the kernel or by the recorder. `inferred` from a guard or from frames. */
export type Evidence = 'recorded' | 'inferred';

/** A thread that holds a lock, and how that is known. */
export interface Holder {
  tid: number;
  mode: 'exclusive' | 'shared';
  evidence: Evidence;
  /** What an inference rests on, in words that follow "inferred from": `its guard "mine"`. */
  basis?: string;
  /** The line that took the lock. Only the recorder knows it. */
  takenAt?: Frame;
  /** The guard object that holds the lock, and where it is declared, which is not always where the lock was taken. */
  guard?: { name: string; function?: string; file?: string; path?: string; line?: number };
  /** The index, in the thread's `frames`, of the frame that holds the lock. */
  frame?: number;
  /** No thread of the dump has this id. */
  missing?: boolean;
}
