import { constants, createWriteStream, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { ReadStream } from 'node:tty';
import { LockscopeError } from '../model/errors';
import { offerSocket } from '../sources/dap/private-socket';
import { askAgent, type AgentChannel } from '../sources/protocol';
import { RELAY_OPTION, type RelayMessage } from './terminal-relay';

/** A child of the program may keep the terminal open after the program has ended. */
const DRAIN_MS = 500;
const RELAY_SECONDS = 60;
const END_OF_INPUT = '\x04';
/** gdb's number for the master side. */
const IN_GDB = { descriptor: 3 };

/** Has the editor run a command in a terminal of its own. */
export type RunInTerminal = (command: string[]) => Promise<void>;

/** The master side of a launched program's terminal. `open_terminal` in bridge/launch.py makes the other side. */
export class Terminal {
  readonly descriptor = openSync('/dev/ptmx', constants.O_RDWR | constants.O_NOCTTY);
  /** What $TERM is in the editor's terminal. */
  type: string | undefined;
  /** A write waits while the program does not read, so it must not be made on the adapter's own thread. */
  private readonly input = createWriteStream('', { fd: this.descriptor, autoClose: false }).on(
    'error',
    () => undefined,
  );
  private relay: Socket | undefined;
  private closed: Promise<unknown> = Promise.resolve();

  /** True when it is shown in a terminal, and not in the Debug Console. */
  get isInteractive(): boolean {
    return this.relay !== undefined;
  }

  async open(channel: AgentChannel, runInTerminal?: RunInTerminal): Promise<void> {
    await askAgent(channel, 'open_terminal', { ...IN_GDB, interactive: runInTerminal !== undefined });
    if (!runInTerminal) return;
    const { path, client } = await offerSocket();
    await runInTerminal([process.execPath, process.argv[1] ?? '', RELAY_OPTION, path]);
    const joined = client.then((relay) => this.join(relay, channel));
    if (await Promise.race([joined, sleep(RELAY_SECONDS * 1000, 'late', { ref: false })])) {
      throw new LockscopeError(
        `The terminal did not start in ${RELAY_SECONDS} s. Check its shell, or set "console" to "internalConsole".`,
        { code: 'terminal-timeout' },
      );
    }
  }

  /** `onOutput` gets what no terminal shows, as after the user has closed it. */
  listen(onOutput: (text: string) => void): void {
    const output = new ReadStream(this.descriptor).setEncoding('utf8');
    output.on('data', (text: string) => this.relay ?? onOutput(text));
    if (this.relay) output.pipe(this.relay, { end: false }).on('close', () => output.resume());
    // Reading fails with EIO once the program's side is closed and all has been read.
    this.closed = new Promise((resolve) => output.on('error', resolve).on('end', () => resolve(undefined)));
  }

  /** The Debug Console has no Ctrl-D, so a line that spells it stands for it. */
  typeLine(line: string): void {
    this.input.write(line.trim() === '^D' ? END_OF_INPUT : `${line}\n`);
  }

  /** For a program that has ended. Resolves when its last output has been handed on. */
  async close(lastWords = ''): Promise<void> {
    await Promise.race([this.closed, sleep(DRAIN_MS)]);
    const { relay } = this;
    if (!relay || relay.writableEnded) return;
    await Promise.race([new Promise<void>((resolve) => relay.end(lastWords, resolve)), sleep(DRAIN_MS)]);
  }

  /** Resolves once the terminal has its size. */
  private join(relay: Socket, channel: AgentChannel): Promise<void> {
    this.relay = relay;
    return new Promise((resolve) => {
      relay.on('close', () => resolve((this.relay = undefined)));
      const lines = createInterface({ input: relay }).on('error', () => relay.destroy());
      lines.on('line', (line) => {
        const message = JSON.parse(line) as RelayMessage;
        if ('keys' in message) return void this.input.write(Buffer.from(message.keys, 'base64'));
        const { term, ...size } = message;
        this.type = term;
        const done = (): void => resolve();
        askAgent(channel, 'resize_terminal', { ...IN_GDB, ...size }).then(done, done);
      });
    });
  }
}
