import type { Snapshot } from '../model/snapshot';

/** `stale` is the last snapshot of an earlier stop, if there was one. */
export type SessionState =
  | { kind: 'running'; stale?: Snapshot }
  /** Stopped, and no capture has begun: nothing shows it, or the next step may be about to come. */
  | { kind: 'stopped'; stale?: Snapshot }
  /** `verdict` has this stop's waits and findings, before the locks have their names. */
  | { kind: 'capturing'; stale?: Snapshot; verdict?: Snapshot; phase?: string }
  | { kind: 'captured'; snapshot: Snapshot; previous?: Snapshot }
  | { kind: 'failed'; reason: string; stale?: Snapshot };
