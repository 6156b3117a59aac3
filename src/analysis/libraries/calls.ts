import type { CapturedFrame } from '../../model/capture';
import { withoutRustHashes } from '../../model/labels';
import { isRuntime } from '../../model/user-code';

const known = new WeakMap<CapturedFrame[], string[]>();

/** The library functions that a thread is in, up to the one that the user's code called. */
export function libraryCalls(frames: CapturedFrame[]): string[] {
  const calls = known.get(frames) ?? [];
  if (known.has(frames)) return calls;
  known.set(frames, calls);
  for (const frame of frames) {
    if (frame.signal) break;
    // A library that is linked statically is in the program's module, but has no source lines.
    const isUsers = frame.file !== undefined && !isRuntime(frame);
    calls.push(
      ...[frame.callee, isUsers ? undefined : frame.function].flatMap((name) => (name ? withoutRustHashes(name) : [])),
    );
    if (isUsers) break;
  }
  return calls;
}

export function isInCall(calls: string[], pattern: RegExp): boolean {
  return calls.some((call) => pattern.test(call));
}
