import { writeSync } from 'node:fs';
import { codeOf, reasonOf } from '../linux/system-error';
import { LockscopeError } from '../model/errors';
import { escapeControls } from '../model/labels/text';

/** Resolves once all of the text has left, so that the process may exit. */
export function print(text: string): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    process.stdout.on('error', reject).write(text, (error) => (error ? reject(error) : resolve()));
  }).catch((error: unknown) => {
    // A reader such as `head` has seen all that it wants.
    if (codeOf(error) === 'EPIPE' || codeOf(error) === 'ERR_STREAM_DESTROYED') return;
    throw new LockscopeError(`Cannot write all of the output: ${reasonOf(error)}. Use --output to write a file.`, {
      code: 'cannot-write',
      cause: error,
    });
  });
}

/** Writes to stderr. `process.stderr` would make a pipe non-blocking, also for the program under `run`. */
export function writeError(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // There is nowhere left to say so.
  }
}

/** One line for the user. It may quote the target, so control characters are spelt out. */
export function printError(message: string): void {
  writeError(`lockscope: ${escapeControls(message)}\n`);
}
