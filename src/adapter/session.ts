import { Event, ExitedEvent, logger, Logger, OutputEvent, TerminatedEvent } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { AgentChannel } from '../capture/agent';
import { AGENT_REQUEST, FOCUS_REQUEST, tidIn } from '../capture/dap/link';
import type { ProcessFacts } from '../model/capture';
import { LockscopeError, messageOf } from '../model/errors';
import { checkShapes, inLaunchWords, type AttachConfiguration, type LaunchConfiguration } from './configuration';
import { threadToShow } from './culprit';
import { InspectingSession } from './inspection';
import { attaching, launching, prepare, runSetupCommands, type Start } from './start';
import type { Terminal } from './terminal';
import { Variables } from './variables';

type Configuration = LaunchConfiguration & AttachConfiguration;
type MiRecord = Partial<Record<string, string>>;

/** The values of cdt-gdb-adapter's `ConfiguringState`, which it does not export. */
const CONFIGURED = 4;
const LAST_PAUSE_MS = 3000;

/** The half of the adapter that starts, stops and ends a program. */
export class LockscopeSession extends InspectingSession {
  private started: Start | undefined;
  private configuration: Configuration = {};
  private channel: AgentChannel = () => Promise.reject(new LockscopeError('gdb has not started yet.'));
  private warnings: string[] = [];
  private pauseAsked = false;
  /** Counts stops and resumptions, so that a stop that is over is not announced. */
  private moves = 0;
  private lastStop: DebugProtocol.StoppedEvent['body'] | undefined;
  private ending: Promise<void> | undefined;

  protected get terminal(): Terminal | undefined {
    return this.started?.terminal;
  }

  override shutdown(): void {
    void this.end().finally(() => process.exit());
  }

  protected override initializeRequest(
    response: DebugProtocol.InitializeResponse,
    args: DebugProtocol.InitializeRequestArguments,
  ): void {
    logger.setup(Logger.LogLevel.Stop, false);
    response.body = { supportsDelayedStackTraceLoading: true, supportsANSIStyling: true };
    super.initializeRequest(response, args);
  }

  protected override getBreakpointModes(): undefined {
    return undefined;
  }

  protected override launchRequest(response: DebugProtocol.LaunchResponse, configuration: object = {}): Promise<void> {
    return this.answer(response, () => this.begin(configuration, launching), true);
  }

  protected override attachRequest(response: DebugProtocol.AttachResponse, configuration: object = {}): Promise<void> {
    return this.answer(response, () => this.begin(configuration, attaching), true);
  }

  protected override configurationDoneRequest(response: DebugProtocol.ConfigurationDoneResponse): Promise<void> {
    const { stopOnEntry, stopOnAttach = true } = this.configuration;
    const go = async (): Promise<void> => {
      this.configuringState = CONFIGURED;
      this.pauseCount--;
      const kind = this.started?.kind;
      if (kind === 'launch') await this.gdb.sendCommand(stopOnEntry ? '-exec-run --start' : '-exec-run');
      else if (kind !== 'core' && !stopOnAttach) await this.gdb.sendCommand('-exec-continue');
      else void this.announcePause(kind === 'core' ? 'core file' : 'attach', await this.gdb.queryCurrentThreadId());
    };
    return this.answer(response, () =>
      go().catch((error) => this.giveUp(`The program did not start: ${messageOf(error)}`)),
    );
  }

  protected override async pauseRequest(response: DebugProtocol.PauseResponse): Promise<void> {
    if (this.isRunning && !this.pauseAsked) {
      this.pauseAsked = true;
      this.gdb.pause();
    }
    this.sendResponse(response);
  }

  protected override terminateRequest(response: DebugProtocol.TerminateResponse): void {
    void this.answer(response, () => this.end()).then(() => this.sendEvent(new TerminatedEvent()));
  }

  protected override async disconnectRequest(response: DebugProtocol.DisconnectResponse): Promise<void> {
    await this.answer(response, () => this.end());
    super.shutdown();
  }

  protected override customRequest(command: string, response: DebugProtocol.Response, args: never): void {
    if (command === AGENT_REQUEST) void this.answer(response, () => this.askAgent(args));
    else if (command === FOCUS_REQUEST) void this.answer(response, () => this.focus(args));
    else super.customRequest(command, response, args);
  }

  protected override handleGDBAsync(kind: string, record: MiRecord): void {
    this.moves++;
    // By now every thread has exited, and cdt-gdb-adapter may not count that as a stop.
    if (record.reason?.startsWith('exited')) void this.announceExit(record);
    else super.handleGDBAsync(kind, record);
  }

  protected override handleGDBNotify(kind: string, record: MiRecord): void {
    if (kind === 'thread-group-started' && (this.started?.kind === 'launch' || this.started?.kind === 'process')) {
      const name = this.configuration.program ?? `process ${record.pid}`;
      this.gdb.localPid = Number(record.pid);
      this.sendEvent(new Event('process', { name, systemProcessId: this.gdb.localPid, isLocalProcess: true }));
    }
    super.handleGDBNotify(kind, record);
  }

  protected override handleGDBStopped(record: MiRecord): void {
    const { reason = '', 'signal-name': signal } = record;
    const threadId = Number(record['thread-id']);
    this.variables?.clear();
    if (signal && (signal === 'SIGSTOP' || (this.pauseAsked && /^(SIGINT|0)$/.test(signal)))) {
      void this.announcePause('pause', threadId);
    } else if (signal) {
      this.announce({ reason: 'exception', threadId, text: `${signal}, ${record['signal-meaning']}` });
    } else if (reason.includes('watchpoint')) this.sendStoppedEvent('data breakpoint', threadId);
    else if (this.configuration.stopOnEntry && !this.lastStop) this.sendStoppedEvent('entry', threadId);
    else super.handleGDBStopped(record);
  }

  protected override sendStoppedEvent(reason: string, threadId: number): void {
    this.announce({ reason, threadId });
  }

  private async begin(configuration: Configuration, plan: (configuration: Configuration) => Start): Promise<void> {
    try {
      checkShapes((this.configuration = configuration));
      const start = (this.started = plan(configuration));
      this.gdb = start.gdb;
      this.variables = new Variables(this.gdb);
      this.listenToGdb();
      this.channel = await prepare(start, configuration);
      await this.showingOutput(() => runSetupCommands(this.gdb, configuration));
      this.warnings = (await start.connect(this.channel)).map(inLaunchWords);
      this.isRemote = start.kind === 'remote';
    } catch (error) {
      await this.end();
      throw new LockscopeError(inLaunchWords(messageOf(error)));
    }
    for (const warning of this.warnings) this.sendEvent(new OutputEvent(`${warning}\n`, 'console'));
    this.terminal?.listen((text) => this.sendEvent(new OutputEvent(text, 'stdout')));
    void this.gdb.ended.then((reason) => this.ending ?? this.giveUp(inLaunchWords(reason.message)));
    this.sendInitializedEvent();
  }

  private listenToGdb(): void {
    this.gdb
      .on('execAsync', (kind, record) => this.handleGDBAsync(kind, record))
      .on('notifyAsync', (kind, record) => this.handleGDBNotify(kind, record))
      .on('resultAsync', (kind, record) => {
        // gdb says that the program runs before it finds that it cannot, as when it has too many watchpoints.
        if (kind === 'error' && !record['cdt-command']) this.sendEvent(new OutputEvent(`${record.msg}\n`, 'important'));
        this.handleGDBResult(kind, record);
      })
      .on('consoleStreamOutput', (text, category) => {
        if (this.usersCommands > 0 && category !== 'log') this.sendEvent(new OutputEvent(text, 'console'));
      });
  }

  private announce(stop: DebugProtocol.StoppedEvent['body']): void {
    this.pauseAsked = false;
    this.frameHandles.reset();
    this.variableHandles.reset();
    this.lastStop = { ...stop, allThreadsStopped: true };
    this.sendEvent(new Event('stopped', this.lastStop));
  }

  private async announcePause(reason: string, stoppedThread: number): Promise<void> {
    const { moves } = this;
    const threadId = await threadToShow(this.channel, stoppedThread).catch(() => stoppedThread);
    if (moves === this.moves) this.announce({ reason, threadId });
  }

  private async announceExit({ 'exit-code': octal = '0', 'signal-name': signal }: MiRecord): Promise<void> {
    this.isRunning = false;
    this.gdb.localPid = undefined;
    this.waitPausedDone();
    if (this.ending) return;
    await this.terminal?.drained();
    const status = signal ? 128 + (constants.signals[signal as NodeJS.Signals] ?? 0) : parseInt(octal, 8);
    const how = signal ? `was ended by ${signal}` : `exited with status ${status}`;
    this.sendEvent(new OutputEvent(`The program ${how}.\n`, 'console'));
    this.sendEvent(new ExitedEvent(status));
    this.sendEvent(new TerminatedEvent());
  }

  private giveUp(reason: string): void {
    this.sendEvent(new OutputEvent(`${reason}\n`, 'important'));
    this.sendEvent(new TerminatedEvent());
  }

  private async askAgent({ line }: { line: string }): Promise<{ line: string }> {
    const answer = await this.channel(line);
    if (JSON.parse(line).operation !== 'threads') return { line: answer };
    const reply = JSON.parse(answer) as { result?: ProcessFacts };
    reply.result?.warnings.unshift(...this.warnings);
    if (reply.result) this.started?.correct?.(reply.result);
    return { line: JSON.stringify(reply) };
  }

  /** VS Code has no call for this, but it focuses the thread that a stop names. */
  private async focus({ tid }: { tid: number }): Promise<{ found: boolean }> {
    const { threads } = await this.gdb.sendCommand<{ threads: MiRecord[] }>('-thread-info');
    const thread = threads.find((each) => tidIn(each['target-id']) === tid);
    if (!thread || !this.lastStop || this.isRunning) return { found: false };
    const { reason, threadId } = this.lastStop;
    const why = Number(thread.id) === threadId ? this.lastStop : { reason: reason === 'core file' ? reason : 'pause' };
    this.sendEvent(
      new Event('stopped', { ...why, threadId: Number(thread.id), allThreadsStopped: true, focusOnly: true }),
    );
    return { found: true };
  }

  /** Ends a launched program, and lets an attached one run on. */
  private end(): Promise<void> {
    return (this.ending ??= (async () => {
      const { started } = this;
      if (!started) return;
      if (this.isInitialized && (started.kind === 'process' || started.kind === 'remote')) {
        const detached = this.pauseIfRunning().then(() => this.gdb.sendCommand('-target-detach'));
        await Promise.race([detached.catch(() => undefined), this.gdb.ended, sleep(LAST_PAUSE_MS)]);
      }
      await this.gdb.stop();
      await started.cleanUp?.();
    })());
  }
}
