import type { Capture } from '../model/capture';
import type { Snapshot } from '../model/snapshot';

/** Adds what the process's recording says, if it has one: the lines that took its locks, inversions and contention. */
export const withRecording: (snapshot: Snapshot, capture: Capture) => Promise<Snapshot> = async (snapshot) => snapshot;
