/** Bounds on a capture. A lock that a thread waits for is listed whatever they are. */
export interface Limits {
  /** Frames for each thread. */
  maxFrames: number;
  /** Locks that discovery lists. */
  maxLocks: number;
  /** Pointers followed from a variable. */
  maxDepth: number;
  discoverySeconds: number;
}

export const DEFAULT_LIMITS: Limits = { maxFrames: 256, maxLocks: 20_000, maxDepth: 64, discoverySeconds: 5 };
