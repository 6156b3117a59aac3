// One standalone gdb, running the loop of lockscope/connect/serve.py.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { LockscopeError } from '../../model/errors';
import { cannotRun, endedEarly, hung, neverStarted, tooOld, type Ending } from './faults';
import { endPipeCommands, pipeCommandsOf } from './pipe-commands';
import type { Stat } from '../../linux/proc/process-table';
import { gdbEnvironment, signalGroup, spawnDetached, type GdbProcess, type SpawnGdb } from './process';
import { watchForStall, type Patience } from './stall';

export interface SessionLimits {
  /** How long gdb may take over one step. By default that depends on whether it shows signs of work. */
  timeoutSeconds?: number;
  signal?: AbortSignal;
}

const TO_START: Patience = { idle: 10, total: 20 };
const TO_ANSWER: Patience = { idle: 10, total: 300 };
const TO_GIVE_UP: Patience = { idle: 1, total: 10 };
const ENDLESS: Patience = { idle: Infinity, total: Infinity };

// The agent arrives through stdin, so neither its path nor the place where a wrapper runs gdb matters.
const BOOTSTRAP =
  'python import gc, json; gc.set_threshold(100000); ' +
  "lockscope_input = open(0, 'rb', closefd=False); exec(json.loads(lockscope_input.readline()))";
const ARGUMENTS = ['-nx', '-batch', '-ex', BOOTSTRAP];

/** What it takes to get gdb out of a step. */
type Hold =
  /** No process depends on gdb, so it can be killed. */
  | 'nothing'
  /** gdb would pass an interrupt on to the target, and killed it could leave the target stopped. */
  | 'taking'
  | 'held';

export class GdbSession {
  private readonly gdb: GdbProcess;
  /** Starts each answer, and cannot be guessed by whatever else gets onto gdb's stdout. */
  private readonly marker = `lockscope-${Math.random().toString(36).slice(2)}:`;
  private readonly ended: Promise<void>;
  private waiting?: { resolve(answer: string): void; reject(error: unknown): void };
  private failure?: () => LockscopeError;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly pipeCommands: Stat[] = [];
  private started = false;
  private hold: Hold = 'nothing';

  private options: SessionLimits = {};

  constructor(
    readonly path: string,
    spawnGdb: SpawnGdb = spawnDetached,
  ) {
    try {
      this.gdb = spawnGdb(path, ARGUMENTS, gdbEnvironment());
    } catch (error) {
      throw cannotRun(path, error); // Node throws some failures, and emits the others.
    }
    const { gdb } = this;
    let complaints = '';
    gdb.stdin.on('error', () => undefined); // The end of gdb is reported below.
    gdb.stderr.setEncoding('utf8').on('data', (text: string) => (complaints = (complaints + text).slice(-4000)));
    createInterface({ input: gdb.stdout }).on('line', (line) => {
      if (line.startsWith(this.marker)) this.takeWaiting()?.resolve(line.slice(this.marker.length));
    });
    this.ended = new Promise((resolve) => {
      const end = (failure: () => LockscopeError): void => {
        this.failure ??= failure;
        this.takeWaiting()?.reject(this.failure());
        resolve();
      };
      gdb.once('error', (error) => end(() => cannotRun(path, error)));
      gdb.once('close', (status: Ending['status'], signal: Ending['signal']) =>
        end(() => (this.started ? endedEarly : neverStarted)(path, { status, signal, complaints })),
      );
    });
  }

  limit(limits: SessionLimits): void {
    this.options = limits;
  }

  /** True once a live process has depended on this gdb. */
  get hasHeld(): boolean {
    return this.hold !== 'nothing';
  }

  async start(agentFile: string): Promise<void> {
    const serve = `__import__('lockscope.connect.serve').connect.serve.serve(lockscope_input, '${this.marker}')`;
    const named = `lockscope_agent_file = ${JSON.stringify(agentFile)}`;
    const program = JSON.stringify([named, readFileSync(agentFile, 'utf8'), serve].join('\n'));
    const version = await this.exchange(program, this.patience(TO_START));
    this.started = true;
    const old = tooOld(this.path, version);
    if (old) throw old;
  }

  readonly channel = (request: string): Promise<string> => this.exchange(request, this.patience(TO_ANSWER));

  readonly untimedChannel = (request: string): Promise<string> => this.exchange(request, ENDLESS);

  /** Runs a step after which a live process depends on gdb to let it go. */
  async takeHold<T>(step: () => Promise<T>): Promise<T> {
    this.options.signal?.throwIfAborted();
    this.hold = 'taking';
    const result = await step();
    this.hold = 'held';
    return result;
  }

  /** Has gdb let go of its target and end. Where it will not, it is killed. */
  async close(): Promise<void> {
    const busy = this.takeWaiting() !== undefined;
    this.gdb.stdin.end();
    if (this.failure || (busy && this.hold === 'nothing')) this.kill();
    else if (busy && this.hold === 'held') signalGroup(this.gdb, 'SIGINT');
    const patience = busy || this.options.signal?.aborted ? TO_GIVE_UP : this.patience(TO_ANSWER);
    const endWatch = watchForStall(this.gdb.pid ?? 0, patience, () => {
      this.kill();
      // Something outside the group may have inherited the pipes.
      for (const pipe of [this.gdb.stdout, this.gdb.stderr]) pipe.destroy();
    });
    await this.ended;
    endWatch();
    await endPipeCommands(this.pipeCommands);
  }

  /** Once gdb has died, nothing tells which processes it had started. */
  notePipeCommands(): void {
    if (this.gdb.pid) this.pipeCommands.push(...pipeCommandsOf(this.gdb.pid));
  }

  kill(): void {
    if (this.hold !== 'nothing') this.notePipeCommands();
    signalGroup(this.gdb, 'SIGKILL');
  }

  private takeWaiting(): GdbSession['waiting'] {
    const { waiting } = this;
    this.waiting = undefined;
    return waiting;
  }

  private patience(byDefault: Patience): Patience {
    const seconds = this.options.timeoutSeconds;
    return seconds === undefined ? byDefault : { idle: seconds, total: seconds };
  }

  /** Requests take turns, since an answer does not say which one it belongs to. */
  private exchange(line: string, patience: Patience): Promise<string> {
    const answer = this.queue.then(() => this.send(line, patience));
    this.queue = answer.catch(() => undefined);
    return answer;
  }

  private send(line: string, patience: Patience): Promise<string> {
    const { signal } = this.options;
    signal?.throwIfAborted();
    if (this.failure) throw this.failure();
    let cleanUp: () => void;
    return new Promise<string>((resolve, reject) => {
      this.waiting = { resolve, reject };
      const abort = (): void => reject(signal?.reason);
      const endWatch = watchForStall(this.gdb.pid ?? 0, patience, (seconds) => {
        this.failure = () => hung(this.path, seconds);
        reject(this.failure());
      });
      signal?.addEventListener('abort', abort);
      cleanUp = () => {
        endWatch();
        signal?.removeEventListener('abort', abort);
      };
      this.gdb.stdin.write(`${line}\n`);
    }).finally(() => cleanUp());
  }
}
