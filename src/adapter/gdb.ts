import { GDBBackend } from 'cdt-gdb-adapter/dist/gdb/GDBBackend';
import type { MIBreakpointInsertOptions } from 'cdt-gdb-adapter/dist/mi';
import type { IGDBProcessManager } from 'cdt-gdb-adapter/dist/types/gdb';
import { parseGdbVersionOutput } from 'cdt-gdb-adapter/dist/util/parseGdbVersionOutput';
import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { promisify } from 'node:util';
import { cannotRun, endedEarly, tooOld, withoutPython, type Ending } from '../sources/gdb/faults';
import { gdbEnvironment, signalGroup } from '../sources/gdb/process';
import { LockscopeError, messageOf } from '../model/errors';

const START_SECONDS = 20;
const EXIT_SECONDS = 5;

/** A .gdbinit could prompt, or run the program, so none is read. `setupCommands` can source one. */
const ARGUMENTS = ['-nx', '-q', '--interpreter=mi2', '-iex', 'set host-charset UTF-8'];

/** An argument of an MI command. */
export function miString(text: string): string {
  return `"${text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r')}"`;
}

/** gdb starts programs through $SHELL, and their arguments are quoted for this one. */
export function adapterEnvironment(): NodeJS.ProcessEnv {
  return { ...gdbEnvironment(), SHELL: '/bin/sh', ELECTRON_RUN_AS_NODE: undefined };
}

class GdbProcess implements IGDBProcessManager {
  /** Settles when gdb has ended, with the reason why it should not have. */
  readonly ended: Promise<LockscopeError>;
  private end!: (reason: LockscopeError) => void;
  private child: ChildProcess | undefined;

  constructor(
    readonly path: string,
    private readonly sharedDescriptors: number[],
  ) {
    this.ended = new Promise((resolve) => (this.end = resolve));
  }

  async getVersion(): Promise<string> {
    const options = { env: adapterEnvironment(), timeout: START_SECONDS * 1000, killSignal: 'SIGKILL' as const };
    const { stdout } = await promisify(execFile)(this.path, ['--version'], options).catch((error) => {
      if (typeof error.code === 'string') throw cannotRun(this.path, error);
      throw endedEarly(this.path, { status: error.code, signal: error.signal, complaints: error.stderr });
    });
    const banner = /^GNU gdb.*/m.exec(stdout)?.[0] ?? '';
    const version = parseGdbVersionOutput(banner);
    if (!version) throw new LockscopeError(`${this.path} is not gdb. Name one with --gdb.`, { code: 'not-gdb' });
    const old = tooOld(this.path, banner);
    if (old) throw old;
    return version;
  }

  async start(): ReturnType<IGDBProcessManager['start']> {
    const child = (this.child = spawn(this.path, ARGUMENTS, {
      env: adapterEnvironment(),
      detached: true,
      stdio: ['pipe', 'pipe', 'pipe', ...this.sharedDescriptors],
    }));
    let complaints = '';
    child.stdin?.on('error', () => undefined); // The end of gdb is reported below.
    child.stdout?.setEncoding('utf8');
    child.stderr?.on('data', (text) => (complaints = (complaints + text).slice(-4000)));
    child.on('error', (error) => this.end(cannotRun(this.path, error)));
    child.on('exit', (status, signal: Ending['signal']) =>
      this.end(endedEarly(this.path, { status, signal, complaints })),
    );
    return Object.assign(child, { getPID: () => child.pid });
  }

  /** At the end of its input gdb kills a program that it started, and lets go of one that it attached to. */
  async stop(): Promise<void> {
    const { child } = this;
    if (!child) return;
    child.stdin?.end();
    const timer = setTimeout(() => signalGroup(child, 'SIGKILL'), EXIT_SECONDS * 1000);
    await this.ended;
    clearTimeout(timer);
  }
}

export class Gdb extends GDBBackend {
  /** The process to pause by SIGSTOP. gdb would use SIGINT, which many threaded servers block. */
  localPid: number | undefined;
  private readonly process: GdbProcess;
  /** A SIGSTOP that gdb has not caught yet. A second one would pause the program again once it went on. */
  private stopIsPending = false;

  /** gdb gets `sharedDescriptors` as 3, 4 and so on. */
  constructor(path: string, sharedDescriptors: number[] = []) {
    const process = new GdbProcess(path, sharedDescriptors);
    super(process);
    this.process = process;
    this.on('execAsync', (_kind, record) => (this.stopIsPending &&= record['signal-name'] !== 'SIGSTOP'));
  }

  get ended(): Promise<LockscopeError> {
    return this.process.ended;
  }

  async start(): Promise<void> {
    const { path } = this.process;
    let timer: NodeJS.Timeout | undefined;
    const hung = new Promise<LockscopeError>((resolve) => {
      const message = `${path} did not answer for ${START_SECONDS} s. Mend that, or name another with --gdb.`;
      timer = setTimeout(() => resolve(new LockscopeError(message, { code: 'gdb-timeout' })), START_SECONDS * 1000);
    });
    const failure = await Promise.race([this.spawn({}), this.ended, hung]).finally(() => clearTimeout(timer));
    if (failure) throw failure;
    const { features } = await this.sendCommand<{ features: string[] }>('-list-features');
    if (!features.includes('python')) throw withoutPython(path);
  }

  stop(): Promise<void> {
    return this.process.stop();
  }

  /** Runs a command of gdb's command line. */
  console(command: string, options = ''): Promise<unknown> {
    return this.sendCommand(`-interpreter-exec ${options} console ${miString(command)}`);
  }

  /** An expression's value in the selected frame, or what is wrong with it. */
  textOf(expression: string): Promise<string> {
    const evaluated = this.sendCommand<{ value: string }>(`-data-evaluate-expression ${miString(expression)}`);
    return evaluated.then(({ value }) => value, messageOf);
  }

  override pause(): void {
    this.stopIsPending ||= this.signalProgram('SIGSTOP');
    if (!this.stopIsPending) super.pause();
  }

  /** Lets go of a stopped program. */
  async detach(): Promise<void> {
    await this.sendCommand('-target-detach');
    // A breakpoint came before the pause, whose signal would now stop the program for good.
    if (this.stopIsPending) this.signalProgram('SIGCONT');
  }

  /** False for a remote program, and when gdb has rights that the adapter lacks. */
  private signalProgram(signal: NodeJS.Signals): boolean {
    try {
      return this.localPid !== undefined && process.kill(this.localPid, signal);
    } catch {
      return false;
    }
  }

  /** A breakpoint may be in a library that is yet to be loaded. */
  override async getBreakpointOptions(
    _location: unknown,
    options: MIBreakpointInsertOptions,
  ): Promise<MIBreakpointInsertOptions> {
    return { ...options, pending: true };
  }
}
