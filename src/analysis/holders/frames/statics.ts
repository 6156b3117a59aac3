import type { Address } from '../../../model/address';
import type { CapturedFrame } from '../../../model/capture';
import type { Lock } from '../../../model/lock';
import type { Process } from '../../process';
import type { LocksAndWaits } from '../../read-state';
import { initialiserIdIn } from '../../waits/cxx';
import type { Claim, HolderSource } from '../source';
import { soleHolder, threadsWithFrame, type Suspect } from './sole-holder';

const ACQUIRE = /^__cxa_guard_acquire/;

/** Who is initialising each function static that is waited for. */
export const staticInitialisers: HolderSource = (process, read) =>
  [...read.locks.values()]
    .filter((lock) => lock.kind === 'futex' && lock.role === 'static' && lock.state === 'locked')
    .flatMap((lock) => initialiserOf(process, read, lock));

function initialiserOf(process: Process, { ids, waits }: LocksAndWaits, lock: Lock): Claim[] {
  const { address } = lock;
  const byCode = inInitialiser(process, waits, address);
  const suspects = byCode.length > 0 ? byCode : onLineOfDeclaration(process, lock);
  const recorded = initialiserIdIn(process, address);
  if (recorded === undefined) return soleHolder(address, suspects, "its frame inside the static's initialiser");
  const tid = ids.byRecordedId(recorded);
  if (tid === undefined) return [];
  const suspect = suspects.find((each) => each.tid === tid) ?? { tid };
  return soleHolder(address, [suspect], "its id in the static's guard");
}

function asksForGuard(frames: CapturedFrame[], index: number): boolean {
  // Inlined frames share their pc with the function that holds them.
  const pc = frames[index]?.pc;
  while (index > 0 && frames[index - 1]?.pc === pc) index--;
  return ACQUIRE.test(frames[index]?.callee ?? '') || ACQUIRE.test(frames[index - 1]?.function ?? '');
}

/** The code after a request for the guard releases it too, so such a frame counts only if it asks for another guard. */
function inInitialiser(process: Process, waits: LocksAndWaits['waits'], guard: Address): Suspect[] {
  return process.capture.threads.flatMap((thread) => {
    const [frames, match] = [process.frames(thread), waits.byThread.get(thread.tid)?.match];
    const wantsAnother = match?.kind === 'futex' && match.lock !== guard;
    const frame = frames.findIndex(
      ({ initialises }, index) => initialises?.includes(guard) && (wantsAnother || !asksForGuard(frames, index)),
    );
    return frame < 0 ? [] : { tid: thread.tid, frame };
  });
}

/** No thread gets past an unfinished static, so one that calls something else from its line is initialising it. */
function onLineOfDeclaration(process: Process, { waiters }: Lock): Suspect[] {
  const waiter = process.capture.threads.find(({ tid }) => tid === waiters[0]);
  const waiting = waiter ? process.frames(waiter) : [];
  const declared = waiting.find((_, index) => asksForGuard(waiting, index));
  if (!declared?.line) return [];
  const isOnLine = ({ function: name, file, line, module }: CapturedFrame): boolean =>
    line === declared.line && name === declared.function && file === declared.file && module === declared.module;
  return threadsWithFrame(process, (frames) =>
    frames.findIndex(
      // The innermost function's own code may be the test that comes before the guard is taken.
      (frame, index) => isOnLine(frame) && frame.pc !== frames[0]?.pc && !asksForGuard(frames, index),
    ),
  );
}
