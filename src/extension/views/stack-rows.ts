import type { Frame, Thread } from '../../model/snapshot';
import { isRuntime } from '../../model/user-code';
import { counted, frameLabel, framePlace, functionLabel, sourceOf } from '../../model/labels';
import { paged, type Row } from './row';

/** A thread's stack, with each run of library frames folded into one row. */
export function stackRows({ tid, frames, site }: Thread): Row[] {
  const frameRow = ([level, frame]: [number, Frame]): Row => ({
    key: `frame ${level}`,
    label: framePlace(frame) ?? frameLabel(frame),
    description: framePlace(frame) && frame.function ? functionLabel(frame.function) : undefined,
    tooltip: frameLabel(frame),
    icon: { id: level === site ? 'debug-stackframe' : 'blank' },
    target: { place: sourceOf(frame), tid, frame: level },
  });
  const isFolded = (frame: Frame | undefined): boolean =>
    site !== null && frame !== undefined && !frame.signal && isRuntime(frame);

  const runs: [[number, Frame], ...[number, Frame][]][] = [];
  for (const [level, frame] of frames.entries()) {
    if (isFolded(frame) && isFolded(frames[level - 1])) runs.at(-1)?.push([level, frame]);
    else runs.push([[level, frame]]);
  }
  return paged(runs, (run) => {
    const [level, outermost] = run.at(-1) ?? run[0];
    if (run.length === 1) return frameRow(run[0]);
    return {
      key: `library ${run[0][0]}`,
      label: counted(run.length, 'library frame'),
      // What the user's code called explains the run, as `exit` and `dlopen` do.
      description: level < frames.length - 1 && outermost.function ? functionLabel(outermost.function) : undefined,
      icon: { id: 'library' },
      children: () => paged(run, frameRow),
    };
  });
}
