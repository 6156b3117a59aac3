import { writeSync } from 'node:fs';
import { codeOf, reasonOf } from '../linux/system-error';
import { LockscopeError } from '../model/errors';
import { escapeControls } from '../model/labels/text';

/** Gives what is left when stdout is non-blocking and full. `process.stdout` takes 5 ms to load. */
function writeWhatFits(bytes: Buffer): Buffer {
  let rest = bytes;
  try {
    while (rest.length > 0) rest = rest.subarray(writeSync(1, rest));
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') throw error;
  }
  return rest;
}

/** Resolves once all of the text has left, so that the process may exit. */
export async function print(text: string): Promise<void> {
  try {
    const rest = writeWhatFits(Buffer.from(text));
    if (rest.length === 0) return;
    await new Promise<void>((resolve, reject) => {
      process.stdout.on('error', reject).write(rest, (error) => (error ? reject(error) : resolve()));
    });
  } catch (error) {
    // A reader such as `head` has seen all that it wants.
    if (codeOf(error) === 'EPIPE' || codeOf(error) === 'ERR_STREAM_DESTROYED') return;
    throw new LockscopeError(`Cannot write all of the output: ${reasonOf(error)}. Use --output to write a file.`, {
      code: 'cannot-write',
      cause: error,
    });
  }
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
