import type { Address } from '../../../model/address';
import type { CapturedFrame } from '../../../model/capture';
import type { Process } from '../../process';
import type { Claim } from '../source';

export interface Suspect {
  tid: number;
  frame?: number;
}

/** The threads in whose stack `find` finds a frame. It gives -1 for none, and is asked once for each distinct stack. */
export function threadsWithFrame(process: Process, find: (frames: CapturedFrame[]) => number): Suspect[] {
  const found = process.capture.stacks.map(find);
  return process.capture.threads.flatMap(({ tid, stack }) => {
    const frame = found[stack] ?? -1;
    return frame < 0 ? [] : { tid, frame };
  });
}

/** With two suspects nothing is claimed: a wrong holder is worse than none. */
export function soleHolder(lock: Address, [suspect, ...rivals]: Suspect[], basis: string): Claim[] {
  return suspect && rivals.length === 0 ? [{ lock, ...suspect, mode: 'exclusive', evidence: 'inferred', basis }] : [];
}
