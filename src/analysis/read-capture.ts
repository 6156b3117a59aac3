import type { Capture } from '../model/capture';
import { readLocksAndWaits, type LocksAndWaits } from './locks-and-waits';
import { Memory } from './memory';
import { Process } from './process';

export interface ReadCapture {
  process: Process;
  read: LocksAndWaits;
}

const kept = new WeakMap<Capture, ReadCapture>();

/** Collecting a capture takes reading its locks and waits, which then need not be done again. Do not change it. */
export function keepReading(capture: Capture, reading: ReadCapture): Capture {
  kept.set(capture, reading);
  return capture;
}

/** The caller may change what it gets, so a reading that was kept is given out only once. */
export function readCapture(capture: Capture, memory?: Memory): ReadCapture {
  const reading = kept.get(capture);
  if (kept.delete(capture) && reading) return reading;
  const process = new Process(capture, memory ?? new Memory(capture.memory));
  return { process, read: readLocksAndWaits(process) };
}
