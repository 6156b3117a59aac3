// Chooses the frames in which a name on a line of source means what its reader takes it to mean.
import type { Frame, Snapshot, Thread } from '../../model/snapshot';
import { lookupOf } from '../../model/labels';
import type { LineRange } from './function-range';

export interface Viewpoint {
  thread: Thread;
  level: number;
  frame: Frame;
}

export interface Question {
  line: number;
  range: LineRange;
  isInFile(frame: Frame): boolean;
  focused?: { tid: number; frameLevel: number };
}

/** The frames that are in the function: those on the line first, and then the focused one, holders and waiters. */
export function framesIn(snapshot: Snapshot, { line, range, isInFile, focused }: Question): Viewpoint[] {
  const lookup = lookupOf(snapshot);
  const isInside = (frame: Frame): boolean =>
    frame.line !== undefined && frame.line >= range.first && frame.line <= range.last && isInFile(frame);
  const found = snapshot.threads.flatMap((thread) =>
    thread.frames.flatMap((frame, level) => (isInside(frame) ? { thread, level, frame } : [])),
  );
  const rank = ({ thread: { tid }, level, frame }: Viewpoint): number =>
    (frame.line === line ? 0 : 8) +
    (tid === focused?.tid && level === focused.frameLevel ? 0 : 4) +
    (lookup.edge(tid) ? 0 : 2) +
    (lookup.heldBy(tid).length > 0 ? 0 : 1);
  return found.sort((a, b) => rank(a) - rank(b));
}
