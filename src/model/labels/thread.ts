import type { Frame, Thread } from '../snapshot';
import { functionLabel } from './function';
import type { Lookup } from './lookup';
import { escapeControls } from './text';

/** `"pay 0 to 1" (4101)`, `fax_job (4101)` when it goes by what it runs, or else `thread 4101`. */
export function threadLabel(thread: Pick<Thread, 'tid' | 'name' | 'runs'>): string {
  if (thread.runs) return `${escapeControls(thread.runs)} (${thread.tid})`;
  return thread.name ? `"${escapeControls(thread.name)}" (${thread.tid})` : `thread ${thread.tid}`;
}

/** The same by id, and `unknown thread 4101` when the snapshot has no such thread. */
export function tidLabel(tid: number, lookup: Pick<Lookup, 'thread'>): string {
  const thread = lookup.thread(tid);
  return thread ? threadLabel(thread) : `unknown thread ${tid}`;
}

/** `"pay 0 to 1"`: the label without the id, where the name alone tells the thread from all others. */
export function shortTidLabel(tid: number, lookup: Pick<Lookup, 'thread' | 'sharesName'>): string {
  const { name, runs } = lookup.thread(tid) ?? {};
  return name && !runs && !lookup.sharesName(tid) ? `"${escapeControls(name)}"` : tidLabel(tid, lookup);
}

/** The innermost frame that is the user's own code. */
export function siteOf(thread: Thread): Frame | undefined {
  return thread.site === null ? undefined : thread.frames[thread.site];
}

/** `bank.c:14`, with the file's folders left out; null without line information. */
export function framePlace(frame: Frame | undefined): string | null {
  const file = frame?.file ?? frame?.path;
  return file && frame?.line ? `${escapeControls(file.slice(file.lastIndexOf('/') + 1))}:${frame.line}` : null;
}

export function threadPlace(thread: Thread): string | null {
  return framePlace(siteOf(thread));
}

/** `transfer at bank.c:14`, `transfer (bank)` or `0x401221 (bank)`: as much as is known. */
export function frameLabel(frame: Frame, place = framePlace(frame)): string {
  if (frame.signal) return '<signal handler called>';
  const what = frame.function ? functionLabel(frame.function) : frame.pc;
  if (place) return `${what} at ${place}`;
  return frame.module ? `${what} (${escapeControls(frame.module)})` : what;
}

/** A line of source that an editor can open. `path` is absolute unless the debug info gave no folder. */
export interface SourcePlace {
  path: string;
  line: number;
}

export function sourceOf(frame: Frame | undefined): SourcePlace | null {
  const path = frame?.path ?? frame?.file;
  return path && frame?.line ? { path, line: frame.line } : null;
}
