import type { Address } from '../../../model/address';
import type { CapturedFrame } from '../../../model/capture';
import { isLibcCode } from '../../call-site';
import type { Process } from '../../process';
import type { Waits } from '../../waits/identify';
import type { HolderSource } from '../source';
import { soleHolder, type Suspect } from './sole-holder';

interface RunningCall extends Suspect {
  /** The awaited controls that its frame points to. Some pointers may be left over from other work. */
  controls: Address[];
}

/** Who runs the routine of each once control that is waited for. */
export const onceRunners: HolderSource = (process, { locks, waits }) => {
  const awaited = [...locks.values()]
    .filter((lock) => lock.kind === 'once' && lock.state === 'running' && lock.waiters.length > 0)
    .map(({ address }) => address);
  if (awaited.length === 0) return [];
  const calls = runningCalls(process, waits, new Set(awaited));
  return awaited.flatMap((control) => {
    const fitting = calls.filter(({ controls }) => controls.includes(control));
    // A call runs one routine, so one that is the only fit for another control is spoken for.
    const free = fitting.filter((call) => fitting.length === 1 || !isSpokenFor(call, control, calls));
    const threads = new Map(free.map(({ tid, frame }) => [tid, { tid, frame }]));
    return soleHolder(control, [...threads.values()], 'its frame inside the once routine');
  });
};

function isSpokenFor(call: RunningCall, control: Address, calls: RunningCall[]): boolean {
  return call.controls.some(
    (other) => other !== control && calls.every((each) => each === call || !each.controls.includes(other)),
  );
}

function runningCalls(process: Process, waits: Waits, awaited: Set<Address>): RunningCall[] {
  const inLibc = (frame: CapturedFrame): boolean => isLibcCode(frame, process.target);
  return process.capture.threads.flatMap((thread) => {
    const { tid, onceCalls = [] } = thread;
    const match = waits.byThread.get(tid)?.match;
    const wanted = match?.kind === 'once' ? match.lock : undefined;
    return onceCalls.flatMap(({ frame, pointers }) => {
      const controls = pointers.filter((pointer) => awaited.has(pointer));
      const frames = process.frames(thread).slice(0, frame + 1);
      if (!frames.slice(0, frame).every(inLibc)) return { tid, frame, controls };
      // With only libc inside it, the call either waits itself, or its routine has left no frame by a tail call.
      return match && frames.every(inLibc) ? { tid, frame, controls: controls.filter((each) => each !== wanted) } : [];
    });
  });
}
