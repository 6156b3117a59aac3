import { constants, openSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ReadStream } from 'node:tty';

/** A child of the program may keep the terminal open after the program has ended. */
const DRAIN_MS = 500;

/** The master side of a launched program's terminal. `open_terminal` in bridge_launch.py makes the other side. */
export class Terminal {
  readonly descriptor = openSync('/dev/ptmx', constants.O_RDWR | constants.O_NOCTTY);
  private closed: Promise<unknown> = Promise.resolve();

  listen(onOutput: (text: string) => void): void {
    const stream = new ReadStream(this.descriptor).setEncoding('utf8').on('data', onOutput);
    // Reading fails with EIO once the program's side is closed and all has been read.
    this.closed = new Promise((resolve) => stream.on('error', resolve).on('end', () => resolve(undefined)));
  }

  type(line: string): void {
    writeSync(this.descriptor, `${line}\n`);
  }

  /** Resolves when the last output of a program that has ended has been handed on. */
  async drained(): Promise<void> {
    await Promise.race([this.closed, sleep(DRAIN_MS)]);
  }
}
