// Folds one stack into the steps that are merged and drawn.
import type { Frame, Thread } from '../../model/snapshot';
import { isRuntime } from '../../model/user-code';
import { callersOf, explains } from '../text/stack';

/** One frame, the calls of a direct recursion, or a run of library frames: `frames[inner]` to `frames[outer]`. */
export interface Step {
  /** Equal for steps that read the same. */
  key: string;
  library: boolean;
  inner: number;
  outer: number;
}

/** Innermost first, without the frames that start every thread. */
export function stepsOf(thread: Thread): Step[] {
  const { frames, site } = thread;
  const own = site === null ? undefined : frames[site];
  // A part of the program that was built without debug info is still the program.
  const isForeign = (frame: Frame): boolean => !!own?.file && !frame.file && frame.module !== own.module;
  const isLibrary = (frame: Frame, index: number): boolean =>
    site !== null && index !== site && !frame.signal && (index < site || isRuntime(frame) || isForeign(frame));
  const last = (site ?? 0) + callersOf(thread).length;
  const steps: Step[] = [];
  frames.slice(0, last + 1).forEach((frame, index) => {
    const library = isLibrary(frame, index);
    const name = frame.function ?? frame.pc;
    const key = library ? name : `${name} ${frame.path ?? frame.file}:${frame.line}`;
    const step = steps.at(-1);
    // A run is named for its outermost frame, so one that explains a hang ends its run.
    const isOpen = step?.library && !explains(frames[step.outer] ?? frame);
    if (step && library && isOpen) Object.assign(step, { key: `${step.key}\n${key}`, outer: index });
    else if (step && !library && step.key === key) step.outer = index;
    else steps.push({ key, library, inner: index, outer: index });
  });
  return steps;
}
