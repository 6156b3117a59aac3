import type { Frame, Thread } from '../../model/snapshot';
import { counted, frameLabel, visible } from '../words';
import { omission, styled, type Line } from './lines';
import type { PlaceNames } from './places';

const MAX_CALLERS = 24;

// What lies between the start of a thread and the program's first function is the same in every dump.
const RUNTIME_MODULE = /^(libc|libpthread|libstdc\+\+|libc\+\+|ld-musl|ld-linux)[-.]/;
const START_FUNCTION =
  /^(_*(GI_+)?(clone3?|start|start_c|start_thread|thread_start|libc_start_\w+)|execute_native_thread_routine)$|^(\w+ )?std::/;

function isStartFrame(frame: Frame): boolean {
  return RUNTIME_MODULE.test(frame.module ?? '') || START_FUNCTION.test(frame.function ?? '');
}

/** `transfer at bank.c:14`, with the place set off. */
export function frameSpans(frame: Frame, places: PlaceNames): Line {
  const place = frame.signal ? null : places.of(frame);
  const label = frameLabel(frame, place);
  return place ? [label.slice(0, -place.length), styled('place', place)] : [label];
}

/** The frame that heads a thread's entry: its own innermost, or without one the innermost of all. */
export function headFrame(thread: Thread): Frame | undefined {
  return thread.frames[thread.site ?? 0];
}

/** The library function that the thread's own code has called, where that says more than its wait does. */
export function calleeLines({ frames, site, wait }: Thread): Line[] {
  const callee = site ? frames[site - 1] : undefined;
  if (!callee || (wait && !['libc', 'futex', 'cond-drain'].includes(wait.kind))) return [];
  const name = callee.function ?? callee.module;
  return name ? [[`is inside ${visible(name)}`]] : [];
}

/** The callers of the head frame, with direct recursion folded. */
export function callerLines({ frames, site }: Thread, places: PlaceNames): Line[] {
  const end = site === null ? frames.length : frames.findLastIndex((frame) => !isStartFrame(frame)) + 1;
  const runs: { frame: Frame; count: number }[] = [];
  for (const frame of frames.slice((site ?? 0) + 1, end)) {
    const last = runs.at(-1);
    if (last?.frame.pc === frame.pc && last.frame.function === frame.function) last.count++;
    else runs.push({ frame, count: 1 });
  }
  const lines = runs.slice(0, MAX_CALLERS).map(({ frame, count }): Line => {
    if (frame.signal) return [styled('faint', 'called as a signal handler')];
    return [styled('faint', count > 1 ? `called ${count} times from ` : 'called from '), ...frameSpans(frame, places)];
  });
  const leftOut = runs.slice(MAX_CALLERS).reduce((sum, run) => sum + run.count, 0);
  return leftOut ? [...lines, omission(counted(leftOut, 'more frame'))] : lines;
}
