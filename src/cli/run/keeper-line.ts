// The messages between Lockscope and keeper.py: one line of JSON each.
import { EventEmitter } from 'node:events';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { getSystemErrorName } from 'node:util';
import type { Bytes } from './inherited';

export interface Command {
  words: Bytes[];
  environment: [Bytes, Bytes][];
}

/** Its descriptors are the keeper's. */
export interface Order {
  command: Command;
  stdio: number[];
  descriptors: number[];
  ignoredSignals: number[];
  openFiles?: number;
  /** The stdin, stdout and stderr of each. */
  standIns: number[][];
}

interface Started {
  program: number;
  keeper: number;
  standIns: number[];
}

/** A process has ended, or its `exec` has failed. */
export interface Ended {
  pid: number;
  status?: number;
  signal?: number;
  errno?: number;
}

export function systemError(errno: number): Error {
  return Object.assign(new Error(), { errno: -errno, code: getSystemErrorName(-errno) });
}

export function closed(stream: Duplex): Promise<void> {
  return new Promise((resolve) => stream.once('close', resolve));
}

export class KeeperLine {
  /** Undefined when the keeper has gone without starting the program. */
  readonly started: Promise<Started | undefined>;
  /** Those that came before anyone asked. */
  readonly endings = new Map<number, Ended>();
  private readonly news = new EventEmitter();
  private readonly closed: Promise<void>;

  constructor(
    private readonly socket: Duplex,
    private readonly keeperGone: Promise<undefined>,
  ) {
    this.closed = closed(socket);
    this.started = Promise.race([new Promise<Started>((resolve) => this.news.once('started', resolve)), keeperGone]);
    const ignore = (): void => undefined; // A broken line means that the keeper has gone.
    createInterface({ input: socket.on('error', ignore) })
      .on('error', ignore)
      .on('line', (text) => this.receive(JSON.parse(text) as Started | Ended));
  }

  send(message: string | Order): void {
    this.socket.write(`${JSON.stringify(message)}\n`);
  }

  endingOf(pid: number): Promise<Ended> {
    return Promise.race([
      this.endings.get(pid) ?? new Promise<Ended>((resolve) => this.news.once(String(pid), resolve)),
      this.keeperGone.then(() => ({ pid, signal: constants.signals.SIGKILL })),
    ]);
  }

  /** Resolves once the keeper has gone. Unless it is released, it kills the job first. */
  close(release: boolean): Promise<void> {
    if (!this.socket.writableEnded) this.socket.end(release ? 'release\n' : '');
    return this.closed;
  }

  private receive(message: Started | Ended): void {
    if ('program' in message) return void this.news.emit('started', message);
    const wasAwaited = this.news.emit(String(message.pid), message);
    if (!wasAwaited && !this.endings.has(message.pid)) this.endings.set(message.pid, message);
  }
}
