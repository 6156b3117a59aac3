import { Event, ExitedEvent, OutputEvent, TerminatedEvent } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { constants } from 'node:os';
import type { AgentChannel } from '../sources/protocol';
import { tidIn } from '../sources/dap/link';
import { LockscopeError } from '../model/errors';
import type { Configuration } from './configuration';
import { lookAtThreads, type PausedThreads } from './focus-thread';
import { InspectingSession } from './inspection';
import { OwnCodeStep, type StepCommand } from './own-code-step';

export type MiRecord = Partial<Record<string, string>>;

/** The part of the adapter that tells the editor why and where the program has stopped. */
export abstract class StoppingSession extends InspectingSession {
  protected configuration: Configuration = {};
  protected channel: AgentChannel = () =>
    Promise.reject(new LockscopeError('gdb has not started yet.', { code: 'gdb-not-started' }));
  /** Present once the session is being ended. */
  protected ending: Promise<void> | undefined;
  private pauseAsked = false;
  /** Counts stops and resumptions, so that a stop that is over is not announced. */
  private moves = 0;
  private lastStop: DebugProtocol.StoppedEvent['body'] | undefined;
  private step: OwnCodeStep | undefined;

  /** Hands the editor the report of a recorded program that has ended. */
  protected abstract reportRecording(): Promise<void>;

  protected override async pauseRequest(response: DebugProtocol.PauseResponse): Promise<void> {
    if (this.isRunning || this.step) {
      this.pauseAsked = true;
      this.gdb.pause();
    }
    this.sendResponse(response);
  }

  protected override async stepInRequest(
    response: DebugProtocol.StepInResponse,
    args: DebugProtocol.StepInArguments,
  ): Promise<void> {
    await this.stepping('-exec-step', args, response, () => super.stepInRequest(response, args));
  }

  protected override async nextRequest(
    response: DebugProtocol.NextResponse,
    args: DebugProtocol.NextArguments,
  ): Promise<void> {
    await this.stepping('-exec-next', args, response, () => super.nextRequest(response, args));
  }

  protected override async stepOutRequest(
    response: DebugProtocol.StepOutResponse,
    args: DebugProtocol.StepOutArguments,
  ): Promise<void> {
    await this.stepping('-exec-finish', args, response, () => super.stepOutRequest(response, args));
  }

  protected override sendContinuedEvent(threadId: number, allThreadsContinued?: boolean): void {
    if (!this.step?.isProlonged) super.sendContinuedEvent(threadId, allThreadsContinued);
  }

  protected override handleGDBAsync(kind: string, record: MiRecord): void {
    this.moves++;
    // By now every thread has exited, and cdt-gdb-adapter may not count that as a stop.
    if (record.reason?.startsWith('exited')) void this.announceExit(record);
    else super.handleGDBAsync(kind, record);
  }

  protected override handleGDBStopped(record: MiRecord): void {
    if (this.step?.threadId === Number(record['thread-id'])) void this.carryOn(this.step, record);
    else this.reportStop(record);
  }

  private async stepping(
    command: StepCommand,
    { threadId, granularity }: DebugProtocol.NextArguments,
    response: DebugProtocol.Response,
    take: () => Promise<void>,
  ): Promise<void> {
    const staysInOwnCode = this.configuration.justMyCode !== false && granularity !== 'instruction';
    this.step = staysInOwnCode ? new OwnCodeStep(this.gdb, threadId, command) : undefined;
    await take();
    if (!response.success) this.step = undefined;
  }

  private async carryOn(step: OwnCodeStep, record: MiRecord): Promise<void> {
    try {
      const command = await step.goOn(record.reason ?? '');
      // A local program has its signal pending, and stops as soon as it goes on.
      const isInterrupted = this.ending !== undefined || (this.pauseAsked && this.gdb.localPid === undefined);
      if (command && !isInterrupted) return void (await this.gdb.sendCommand(command));
    } catch {
      // The step ends where it is.
    }
    this.reportStop(record);
  }

  private reportStop(record: MiRecord): void {
    const { reason = '', 'signal-name': signal } = record;
    const threadId = Number(record['thread-id']);
    const isCtrlC = signal === 'SIGINT' && this.terminal?.isInteractive;
    this.step = undefined;
    this.variables?.clear();
    const logMessage = this.logPointMessages[record.bkptno ?? ''];
    if (logMessage) void this.log(logMessage);
    else if (signal && (signal === 'SIGSTOP' || isCtrlC || (this.pauseAsked && /^(SIGINT|0)$/.test(signal)))) {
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

  protected async announcePause(reason: string, stoppedThread: number): Promise<void> {
    const { moves } = this;
    const seen = await lookAtThreads(this.channel, stoppedThread, this.gdb.localPid).catch(() => undefined);
    if (moves === this.moves) this.announce({ reason, threadId: seen?.threadId ?? stoppedThread }, seen?.runs);
  }

  /** VS Code has no call for this, but it focuses the thread that a stop names. */
  protected async focus({ tid, frameLevel }: { tid: number; frameLevel?: number }): Promise<{ found: boolean }> {
    const { threads } = await this.gdb.sendCommand<{ threads: MiRecord[] }>('-thread-info');
    const thread = threads.find((each) => tidIn(each['target-id']) === tid);
    if (!thread || !this.lastStop || this.isRunning) return { found: false };
    this.chosenFrame = { threadId: Number(thread.id), frameLevel };
    const { reason, threadId } = this.lastStop;
    const why = Number(thread.id) === threadId ? this.lastStop : { reason: reason === 'core file' ? reason : 'pause' };
    this.sendEvent(
      new Event('stopped', { ...why, threadId: Number(thread.id), allThreadsStopped: true, focusOnly: true }),
    );
    return { found: true };
  }

  /** cdt-gdb-adapter would print a logpoint's `{expression}` as it is written. */
  private async log(message: string): Promise<void> {
    const parts = message.split(/\{([^{}]+)\}/).map((part, index) => (index % 2 ? this.gdb.textOf(part) : part));
    this.sendEvent(new OutputEvent(`${(await Promise.all(parts)).join('')}\n`, 'console'));
    await this.gdb.sendCommand('-exec-continue');
  }

  private announce(stop: DebugProtocol.StoppedEvent['body'], runs?: PausedThreads['runs']): void {
    this.threadsRun = runs;
    this.pauseAsked = false;
    this.chosenFrame = {};
    this.frameHandles.reset();
    this.variableHandles.reset();
    this.lastStop = { ...stop, allThreadsStopped: true };
    this.sendEvent(new Event('stopped', this.lastStop));
  }

  private async announceExit({ 'exit-code': octal = '0', 'signal-name': signal }: MiRecord): Promise<void> {
    this.isRunning = false;
    this.gdb.localPid = undefined;
    this.waitPausedDone();
    if (this.ending) return;
    const status = signal ? 128 + (constants.signals[signal as NodeJS.Signals] ?? 0) : parseInt(octal, 8);
    const how = signal ? `was ended by ${signal}` : `exited with status ${status}`;
    await this.terminal?.close(`\r\nThe program ${how}.\r\n`);
    this.sendEvent(new OutputEvent(`The program ${how}.\n`, 'console'));
    await this.reportRecording();
    this.sendEvent(new ExitedEvent(status));
    this.sendEvent(new TerminatedEvent());
  }
}
