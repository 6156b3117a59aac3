import { isRuntime } from '../../model/user-code';
import type { Frame, Thread } from '../../model/snapshot';
import { counted, frameLabel, functionLabel, escapeControls } from '../../model/labels';
import { omission, styled, type Line } from './lines';
import type { PlaceNames } from './places';

const MAX_CALLERS = 24;
/** Frames with no line say little, and would push the next thread off the screen. */
const MAX_CALLERS_WITHOUT_SOURCE = 6;

/** In a static program, only their names tell these from the program's own. */
const THREAD_START = /^(_+(GI_+)?(clone3?|start|libc_start_\w+)|clone3?|start_thread|execute_native_thread_routine)$/;
/** Library frames that explain a hang, and so are never left out. */
const EXPLAINING = /^_*(GI_+)?(exit|quick_exit|dlopen|dlmopen|dlclose|fork|abort|pthread_exit)(@.*)?$/;
export const explains = (frame: Frame): boolean => !!frame.signal || EXPLAINING.test(frame.function ?? '');
/** These say no more than the system call that they make. */
const PLAIN_CALL =
  /^_*(GI_+)?(libc_)?(\w*sleep|p?poll|p?select|epoll_p?wait|pause|sig\w+|wait\w*|read|write|recv\w*|send\w*|accept4?|flock|fcntl\w*)$/;
/** Any other function that waits on a condvar, as `QThread::wait` does, tells what for. */
const PLAIN_COND_WAIT = /cond|cnd_|future|mutex|lock|^_/i;
const WAITS_INSIDE_OTHER_CALLS = new Set(['libc', 'futex', 'cond-drain']);

/** `transfer at bank.c:14`, with the place set off. */
export function frameSpans(frame: Frame, places: PlaceNames): Line {
  const place = frame.signal ? null : places.of(frame);
  const label = frameLabel(frame, place);
  return place ? [label.slice(0, -place.length), styled('place', place)] : [label];
}

function libraryLabel(frame: Frame): string {
  return frame.function ? functionLabel(frame.function) : escapeControls(frame.module ?? frame.pc);
}

/** The library function that the thread's own code has called, where that says more than its wait does. */
export function calleeOf({ frames, site, wait, blockedIn }: Thread): string | null {
  const callee = site ? frames[site - 1] : undefined;
  if (!callee) return null;
  const explaining = frames.slice(0, site ?? 0).findLast(explains);
  if (explaining) return explaining.signal ? 'a signal handler' : libraryLabel(explaining);
  if (blockedIn && isRuntime(callee) && (!callee.function || PLAIN_CALL.test(callee.function))) return null;
  if (wait?.kind === 'cond' && callee.function && !PLAIN_COND_WAIT.test(callee.function)) return libraryLabel(callee);
  return !wait || WAITS_INSIDE_OTHER_CALLS.has(wait.kind) || !isRuntime(callee) ? libraryLabel(callee) : null;
}

export function withoutThreadStart(frames: Frame[]): Frame[] {
  const start = frames.findIndex(
    (frame) => (!frame.file || isRuntime(frame)) && THREAD_START.test(frame.function ?? ''),
  );
  return start < 0 ? frames : frames.slice(0, start);
}

/** The frames after the site, without those that start every thread. With no site, all but the innermost. */
export function callersOf({ frames, site }: Thread): Frame[] {
  if (site === null) return frames.slice(1);
  const inner = withoutThreadStart(frames.slice(site + 1));
  return inner.slice(0, inner.findLastIndex((frame) => explains(frame) || !isRuntime(frame)) + 1);
}

/** One line for each caller. Direct recursion takes one line, and so do library frames between the program's own. */
export function callerLines(thread: Thread, places: PlaceNames): Line[] {
  const isLibrary = (frame: Frame): boolean => thread.site !== null && !explains(frame) && isRuntime(frame);
  const continues = (a: Frame, b: Frame): boolean =>
    (isLibrary(a) && isLibrary(b)) || (a.pc === b.pc && a.function === b.function);
  const runs: { outermost: Frame; count: number }[] = [];
  for (const frame of callersOf(thread)) {
    const last = runs.at(-1);
    if (last && continues(last.outermost, frame)) Object.assign(last, { outermost: frame, count: last.count + 1 });
    else runs.push({ outermost: frame, count: 1 });
  }
  const most = runs.some(({ outermost }) => outermost.file || explains(outermost))
    ? MAX_CALLERS
    : MAX_CALLERS_WITHOUT_SOURCE;
  const lines = runs.slice(0, most).map(({ outermost: frame, count }): Line => {
    if (frame.signal) return [styled('faint', 'called as a signal handler')];
    if (isLibrary(frame) || (explains(frame) && isRuntime(frame)))
      return [styled('faint', `called through ${libraryLabel(frame)}`)];
    return [styled('faint', count > 1 ? `called ${count} times from ` : 'called from '), ...frameSpans(frame, places)];
  });
  const leftOut = runs.slice(most).reduce((sum, run) => sum + run.count, 0);
  return leftOut ? [...lines, omission(counted(leftOut, 'more frame'))] : lines;
}
