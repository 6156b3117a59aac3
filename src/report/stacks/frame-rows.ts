// Puts a branch's frames into words.
import { counted, escapeControls, frameLabel, framePlace, functionLabel, sourceOf } from '../../model/labels';
import type { Frame, Thread } from '../../model/snapshot';
import type { Row } from './stacks';
import type { Step } from './steps';
import type { Members } from './tree';

/** The row for step `at` of these threads. A click on it selects the first of them. */
export function stepRow(members: Members, step: Step, at: number): Row {
  const { thread } = members[0];
  if (step.library) return libraryRow(thread, step);
  const calls = members.map(({ steps }) => (steps[at]?.outer ?? 0) - (steps[at]?.inner ?? 0) + 1);
  const [least, most] = [calls.reduce((a, b) => Math.min(a, b)), calls.reduce((a, b) => Math.max(a, b))];
  const detail = most === 1 ? undefined : `${least === most ? most : `${least} to ${most}`} calls deep`;
  return { ...frameRow(thread, step.inner), detail };
}

function frameRow({ tid, frames }: Thread, index: number): Row {
  const frame = frames[index] ?? { pc: '0x0' };
  return {
    id: `frame-${tid}-${frames.length - index}`,
    kind: 'frame',
    name: nameOf(frame),
    aside: framePlace(frame) ?? escapeControls(frame.module ?? ''),
    description: [frameLabel(frame)],
    target: { tid, frame: index, place: sourceOf(frame) },
  };
}

function nameOf(frame: Frame): string {
  if (frame.signal) return frameLabel(frame);
  return frame.function ? functionLabel(frame.function) : (frame.offset ?? frame.pc);
}

/** Named for its outermost frame, which is the one that the program called. */
function libraryRow(thread: Thread, { inner, outer }: Step): Row {
  const folded = Array.from({ length: outer - inner + 1 }, (_, offset): Row => {
    return { ...frameRow(thread, inner + offset), kind: 'library' };
  });
  const called = { ...frameRow(thread, outer), kind: 'library' } as const;
  if (folded.length === 1) return called;
  const named = thread.frames.slice(inner, outer + 1).findLast((frame) => frame.function);
  const name = named ? nameOf(named) : called.aside;
  return { id: `library-${called.id}`, kind: 'library', name, aside: counted(folded.length, 'library frame'), folded };
}
