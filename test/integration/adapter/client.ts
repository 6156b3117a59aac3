// Plays VS Code's part towards a real debug adapter, with Lockscope's tracker listening in.
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { AGENT_FILE } from '../../../src/sources/protocol';
import { Debuggee } from '../../../src/session/debuggee';
import { DEFAULT_LIMITS } from '../../../src/model/limits';
import type { Snapshot } from '../../../src/model/snapshot';
import { until } from '../../editor/harness/until';
import { ROOT } from '../../support/paths';

export interface Adapter {
  type: string;
  command: string[];
  env?: NodeJS.ProcessEnv;
}

export const BUNDLED: Adapter = { type: 'lockscope', command: [process.execPath, join(ROOT, 'dist/adapter.js')] };

/** The number of the one line of a test program that holds this text. */
export function lineOf(source: string, text: string): number {
  const lines = readFileSync(sourcePath(source), 'utf8').split('\n');
  if (lines.filter((line) => line.includes(text)).length !== 1) throw new Error(`${text} is not once in ${source}`);
  return lines.findIndex((line) => line.includes(text)) + 1;
}

export const sourcePath = (source: string) => (source.startsWith('/') ? source : join(ROOT, 'test/programs', source));

export function isAlive(pid: number): boolean {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

const open = new Set<Client>();

/** For `afterEach`. */
export async function closeClients(): Promise<void> {
  await Promise.all([...open].map((client) => client.close()));
}

export class Client extends DebugClient {
  readonly debuggee: Debuggee;
  readonly process: ChildProcessWithoutNullStreams;
  readonly events: { event: string; body }[] = [];
  readonly requests: { seq: number; command: string; arguments }[] = [];
  /** The body of the response to each request, by its `seq`. */
  readonly answers = new Map();
  /** When the session was last in each kind of state, by `performance.now()`. */
  readonly enteredAt: Record<string, number> = {};
  /** The failures that VS Code would have popped up. */
  readonly popups: string[] = [];
  readonly reports: Snapshot[] = [];
  limits = DEFAULT_LIMITS;
  viewsVisible = false;
  focusedFrameId?: number;
  onEvent = (event) => void this.events.push(event);
  /** Set it to play an editor that has terminals. */
  runInTerminal?: (request: { args: string[]; env: object }) => void;
  private stopsSeen = 0;
  private readonly exited: Promise<unknown>;

  constructor({ type, command, env }: Adapter = BUNDLED) {
    super('', '', type);
    this.process = spawn(command[0], command.slice(1), { env: { ...process.env, ...env } });
    this.exited = once(this.process, 'exit');
    this.process.stdin.on('error', () => undefined);
    this.process.stderr.resume();
    this.debuggee = new Debuggee({
      type,
      request: (name, args) => this.ask(name, args),
      agentFile: join(ROOT, 'dist', AGENT_FILE),
      limits: () => this.limits,
      wanted: () => this.viewsVisible,
      onChange: () => (this.enteredAt[this.debuggee.state.kind] = performance.now()),
      onRecordingEnded: (report) => this.reports.push(report),
      focusedFrameId: () => this.focusedFrameId,
    });
    this.listenIn();
    open.add(this);
  }

  /** Everything that has appeared in the Debug Console. */
  get console(): string {
    const shown = this.events.filter(({ event, body }) => event === 'output' && body.category !== 'telemetry');
    return shown.map(({ body }) => body.output).join('');
  }

  async ask(command: string, args?: object) {
    return (await this.send(command, args)).body;
  }

  /** Starts a session as VS Code does: some adapters answer `launch` only after `configurationDone`. */
  async begin(request: 'launch' | 'attach', configuration: object, breakpoints: [string, object][] = []) {
    const start = { linesStartAt1: true, columnsStartAt1: true, pathFormat: 'path', supportsVariableType: true };
    const supported = { supportsMemoryReferences: true, supportsRunInTerminalRequest: Boolean(this.runInTerminal) };
    await this.ask('initialize', { adapterID: 'test', ...start, ...supported });
    const begun = this.ask(request, configuration);
    await Promise.race([this.event('initialized'), begun.then(() => this.event('initialized'))]);
    for (const [source, breakpoint] of breakpoints) {
      await this.ask('setBreakpoints', { source: { path: sourcePath(source) }, breakpoints: [breakpoint] });
    }
    await Promise.all([begun, this.ask('configurationDone', {})]);
    return this;
  }

  async event(name: string) {
    const ended = () => !open.has(this) && { body: undefined };
    return (await until(`the event ${name}`, () => this.events.find(({ event }) => event === name) ?? ended())).body;
  }

  async printed(pattern: RegExp) {
    return until(`the program to print ${pattern}`, () => pattern.exec(this.console));
  }

  /** Waits for the next stop, and fetches its stack. `frame` is the one that VS Code would open. */
  async nextStop() {
    const stops = () => this.events.filter(({ event, body }) => event === 'stopped' && !body.preserveFocusHint);
    await until('a stop', () => stops().length > this.stopsSeen);
    this.stopsSeen = stops().length;
    const { body } = stops().at(-1)!;
    const { stackFrames } = await this.ask('stackTrace', { threadId: body.threadId, startFrame: 0, levels: 20 });
    const frame = stackFrames.find((each) => each.source?.path && each.presentationHint !== 'subtle');
    this.focusedFrameId = frame?.id;
    return { ...body, stackFrames, frame };
  }

  async valueOf(expression: string, context = 'watch') {
    return this.ask('evaluate', { expression, context, frameId: this.focusedFrameId });
  }

  /** The members of a scope or a variable, by name. */
  async members({ variablesReference }: { variablesReference: number }, range = {}) {
    const { variables } = await this.ask('variables', { variablesReference, ...range });
    return Object.fromEntries(variables.map((variable) => [variable.name, variable]));
  }

  async locals(frameId = this.focusedFrameId) {
    const { scopes } = await this.ask('scopes', { frameId });
    return this.members(scopes.find(({ name }) => /^local/i.test(name)));
  }

  async captured() {
    return until('a snapshot', () => {
      const { state } = this.debuggee;
      if (state.kind === 'failed') throw new Error(state.reason);
      return state.kind === 'captured' ? state : undefined;
    });
  }

  async close(): Promise<void> {
    open.delete(this);
    this.debuggee.dispose();
    const timer = setTimeout(() => this.process.kill('SIGKILL'), 10_000);
    await Promise.race([this.send('disconnect', {}).catch(() => undefined), this.exited]);
    this.process.kill();
    await this.exited;
    clearTimeout(timer);
  }

  private write(message: object): void {
    const text = JSON.stringify(message);
    this.process.stdin.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
  }

  private listenIn(): void {
    const { tracker } = this.debuggee;
    const toAdapter = new PassThrough().on('data', (data: Buffer) => {
      const request = JSON.parse(data.subarray(data.indexOf('\r\n\r\n')).toString());
      this.requests.push(request);
      tracker.toAdapter(request);
      this.write(request);
    });
    const dispatch = this['dispatch'].bind(this);
    this['dispatch'] = (text: string) => {
      const message = JSON.parse(text);
      if (message.type === 'event') this.onEvent(message);
      tracker.fromAdapter(message);
      if (message.body?.error?.showUser) this.popups.push(message.message);
      if (message.command === 'runInTerminal') {
        this.runInTerminal!(message.arguments);
        this.write({ type: 'response', request_seq: message.seq, command: message.command, success: true, body: {} });
      }
      if (message.type !== 'response') return;
      this.answers.set(message.request_seq, message.body);
      dispatch(text);
    };
    this.connect(this.process.stdout, toAdapter);
  }
}
