import { Event, logger, Logger, OutputEvent, TerminatedEvent } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { AGENT_REQUEST, FOCUS_REQUEST, RECORDING_EVENT, SOCKET_REQUEST } from '../sources/dap/link';
import { offerAgentSocket } from '../sources/dap/agent-socket';
import type { ProcessFacts } from '../model/capture';
import { LockscopeError, messageOf } from '../model/errors';
import { verdictOf } from '../model/labels';
import type { Warning } from '../model/warning';
import { checkShapes, inLaunchTerms, type Configuration } from './configuration';
import { launching } from './launch';
import { attaching, prepare, runSetupCommands, type Start } from './start';
import { StoppingSession, type MiRecord } from './stops';
import type { RunInTerminal, Terminal } from './terminal';
import { Variables } from './variables';

/** The last value of cdt-gdb-adapter's `ConfiguringState`, which it does not export. */
const CONFIGURED = 4;
const LAST_PAUSE_MS = 3000;
const TERMINAL_MS = 60_000;

/** The adapter itself, which starts and ends a session. */
export class LockscopeSession extends StoppingSession {
  private started: Start | undefined;
  private pid: number | undefined;
  private reported: Promise<void> | undefined;
  private warnings: Warning[] = [];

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

  protected override terminateRequest(
    response: DebugProtocol.TerminateResponse,
    args?: DebugProtocol.TerminateArguments,
  ): void {
    void this.answer(response, () => this.end({ withReport: !args?.restart })).then(() =>
      this.sendEvent(new TerminatedEvent()),
    );
  }

  protected override async disconnectRequest(response: DebugProtocol.DisconnectResponse): Promise<void> {
    await this.answer(response, () => this.end());
    super.shutdown();
  }

  protected override customRequest(command: string, response: DebugProtocol.Response, args: never): void {
    if (command === AGENT_REQUEST) void this.answer(response, () => this.askAgent(args));
    else if (command === SOCKET_REQUEST) void this.answer(response, () => this.agentSocket());
    else if (command === FOCUS_REQUEST) void this.answer(response, () => this.focus(args));
    else super.customRequest(command, response, args);
  }

  protected override handleGDBNotify(kind: string, record: MiRecord): void {
    if (kind === 'thread-group-started' && (this.started?.kind === 'launch' || this.started?.kind === 'process')) {
      const name = this.configuration.program ?? `process ${record.pid}`;
      this.pid = this.gdb.localPid = Number(record.pid);
      // Until the first stop is announced the editor takes the program for running, and would offer to pause it.
      const willRun = this.started.kind === 'launch' || this.configuration.stopOnAttach === false;
      const body = { name, systemProcessId: this.gdb.localPid, isLocalProcess: true };
      if (willRun) this.sendEvent(new Event('process', body));
    }
    // cdt-gdb-adapter would take the compiler's relative name for the path, and VS Code would lose the breakpoint.
    const { bkpt } = record as { bkpt?: MiRecord };
    if (bkpt?.fullname) Object.assign(bkpt, { file: bkpt.fullname, fullname: basename(bkpt.fullname) });
    super.handleGDBNotify(kind, record);
  }

  protected reportRecording(): Promise<void> {
    return (this.reported ??= (async () => {
      try {
        const report = await this.started?.report?.(this.pid);
        if (!report) return;
        this.sendEvent(new OutputEvent(`${verdictOf(report).text}\n`, 'console'));
        this.sendEvent(new Event(RECORDING_EVENT, { report }));
      } catch (error) {
        this.sendEvent(new OutputEvent(`The recording could not be read: ${messageOf(error)}\n`, 'important'));
      }
    })());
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
      const warnings = await start.connect(this.channel, this.terminalRunner());
      this.warnings = warnings.map((warning) => ({ ...warning, message: inLaunchTerms(warning) }));
      this.isRemote = start.kind === 'remote';
    } catch (error) {
      await this.end();
      throw error instanceof LockscopeError ? new LockscopeError(inLaunchTerms(error), { code: error.code }) : error;
    }
    // Behind a terminal nobody sees the Debug Console.
    const category = this.terminal?.isInteractive ? 'important' : 'console';
    for (const { message } of this.warnings) this.sendEvent(new OutputEvent(`${message}\n`, category));
    this.terminal?.listen((text) => this.sendEvent(new OutputEvent(text, 'stdout')));
    void this.gdb.ended.then((reason) => this.ending ?? this.giveUp(inLaunchTerms(reason)));
    this.sendInitializedEvent();
  }

  private terminalRunner(): RunInTerminal | undefined {
    const { console = 'internalConsole', program = '' } = this.configuration;
    if (console === 'internalConsole' || !this.supportsRunInTerminalRequest) return undefined;
    const kind = console === 'externalTerminal' ? 'external' : 'integrated';
    const request = { kind, title: basename(program), cwd: '', env: { ELECTRON_RUN_AS_NODE: '1' } } as const;
    return (args) =>
      new Promise((resolve, reject) =>
        this.runInTerminalRequest({ ...request, args }, TERMINAL_MS, ({ success, message }) => {
          if (success) resolve();
          else reject(new LockscopeError(`The terminal did not open: ${message}`, { code: 'no-terminal' }));
        }),
      );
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

  private giveUp(reason: string): void {
    this.sendEvent(new OutputEvent(`${reason}\n`, 'important'));
    this.sendEvent(new TerminatedEvent());
  }

  private async agentSocket(): Promise<{ path: string }> {
    return { path: await offerAgentSocket(async (line) => (await this.askAgent({ line })).line) };
  }

  private async askAgent({ line }: { line: string }): Promise<{ line: string }> {
    const answer = await this.channel(line);
    if (JSON.parse(line).operation !== 'threads') return { line: answer };
    const reply = JSON.parse(answer) as { result?: ProcessFacts };
    reply.result?.warnings.unshift(...this.warnings);
    if (reply.result) this.started?.correct?.(reply.result);
    return { line: JSON.stringify(reply) };
  }

  /** Ends a launched program, and lets an attached one run on. */
  private end({ withReport = false } = {}): Promise<void> {
    return (this.ending ??= (async () => {
      const { started } = this;
      if (!started) return;
      if (this.isInitialized && (started.kind === 'process' || started.kind === 'remote')) {
        const detached = this.pauseIfRunning().then(() => this.gdb.detach());
        await Promise.race([detached.catch(() => undefined), this.gdb.ended, sleep(LAST_PAUSE_MS)]);
      }
      await this.gdb.stop();
      if (withReport) await this.reportRecording();
      await started.cleanUp?.();
    })());
  }
}
