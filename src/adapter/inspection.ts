import { Scope } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { GDBDebugSession } from 'cdt-gdb-adapter/dist/desktop/GDBDebugSession';
import { ThreadWithStatus } from 'cdt-gdb-adapter/dist/gdb/common';
import type { MIThreadInfo } from 'cdt-gdb-adapter/dist/mi';
import type { FrameReference } from 'cdt-gdb-adapter/dist/types/session';
import { tidIn, type AdapterFrame } from '../sources/dap/link';
import { LockscopeError, messageOf } from '../model/errors';
import type { PausedThreads } from './focus-thread';
import type { Gdb } from './gdb';
import { stackTrace } from './stack';
import type { Terminal } from './terminal';
import { inFrame, type Variables } from './variables';

/** The part of the adapter that shows a stopped program: threads, stacks, variables and the Debug Console. */
export abstract class InspectingSession extends GDBDebugSession {
  declare protected gdb: Gdb;
  protected variables: Variables | undefined;
  protected abstract readonly terminal: Terminal | undefined;
  /** The frame that the user has clicked on in one of Lockscope's views, during this stop. */
  protected chosenFrame: Partial<AdapterFrame> = {};
  /** After a pause, Call Stack calls threads what Lockscope's views do. A step is not made to wait for that. */
  protected threadsRun: PausedThreads['runs'] | undefined;
  /** gdb's own output is shown only while it runs a command of the user's. */
  protected usersCommands = 0;

  /** A failure is popped up only with `showUser`. Otherwise it appears where the answer would have. */
  protected async answer<Response extends DebugProtocol.Response>(
    response: Response,
    work: () => Promise<Response['body']>,
    showUser = false,
  ): Promise<void> {
    try {
      response.body = await work();
    } catch (error) {
      const message = messageOf(error);
      Object.assign(response, { success: false, message, body: { error: { id: 1, format: message, showUser } } });
    }
    this.sendResponse(response);
  }

  protected async showingOutput(commands: () => Promise<unknown>): Promise<void> {
    this.usersCommands++;
    await commands().finally(() => this.usersCommands--);
  }

  protected override convertThread(thread: MIThreadInfo & { 'target-id'?: string }): ThreadWithStatus {
    const tid = tidIn(thread['target-id']);
    const name = this.threadsRun?.get(tid ?? NaN) ?? thread.name ?? `Thread ${thread.id}`;
    return new ThreadWithStatus(Number(thread.id), tid ? `${name} (${tid})` : name, thread.state === 'running');
  }

  protected override stackTraceRequest(
    response: DebugProtocol.StackTraceResponse,
    args: DebugProtocol.StackTraceArguments,
  ): Promise<void> {
    const idOf = (level: number): number => this.frameHandles.create({ threadId: args.threadId, frameId: level });
    const chosen = this.chosenFrame.threadId === args.threadId ? this.chosenFrame.frameLevel : undefined;
    return this.answer(response, async () =>
      this.isRunning ? { stackFrames: [] } : stackTrace(this.gdb, args, idOf, chosen),
    );
  }

  protected override scopesRequest(response: DebugProtocol.ScopesResponse, args: DebugProtocol.ScopesArguments): void {
    void this.answer(response, async () => {
      const locals = this.stopped().referenceTo(this.frameOf(args.frameId));
      const registers = this.variableHandles.create({ type: 'registers', frameHandle: args.frameId });
      return { scopes: [new Scope('Locals', locals, false), new Scope('Registers', registers, true)] };
    });
  }

  protected override variablesRequest(
    response: DebugProtocol.VariablesResponse,
    args: DebugProtocol.VariablesArguments,
  ): Promise<void> {
    if (!this.variables?.owns(args.variablesReference)) return super.variablesRequest(response, args);
    return this.answer(response, async () => ({ variables: await this.stopped().list(args) }));
  }

  protected override setVariableRequest(
    response: DebugProtocol.SetVariableResponse,
    args: DebugProtocol.SetVariableArguments,
  ): Promise<void> {
    if (!this.variables?.owns(args.variablesReference)) return super.setVariableRequest(response, args);
    return this.answer(response, async () => ({ value: await this.stopped().assign(args) }), true);
  }

  protected override evaluateRequest(
    response: DebugProtocol.EvaluateResponse,
    { expression, context, frameId }: DebugProtocol.EvaluateArguments,
  ): Promise<void> {
    return this.answer(response, async () => {
      const command = context === 'repl' ? /^\s*(?:>|-exec )(.*)$/s.exec(expression)?.[1] : undefined;
      if (command !== undefined) await this.runUsersCommand(command, frameId);
      else if (context === 'repl' && this.isRunning && this.terminal) this.terminal.typeLine(expression);
      else {
        const { value, ...rest } = await this.stopped().evaluate(expression, this.frameOf(frameId));
        return { ...rest, result: value };
      }
      return { result: '', variablesReference: 0 };
    });
  }

  private runUsersCommand(command: string, frameId: number | undefined): Promise<void> {
    // These would take the adapter's next commands for their body.
    if (
      /^\s*(comm(a|an|and|ands)?|define|document|if|while)\b|^\s*(py|python|pi|python-interactive)\s*$/.test(command)
    ) {
      throw new LockscopeError('A command of several lines cannot be typed here. Put it in a file, and source that.', {
        code: 'multi-line-command',
      });
    }
    const options = frameId === undefined || this.isRunning ? '' : inFrame(this.frameOf(frameId));
    return this.showingOutput(() => this.gdb.console(command, options));
  }

  private stopped(): Variables {
    if (!this.variables || this.isRunning)
      throw new LockscopeError('The program is running.', { code: 'program-running' });
    return this.variables;
  }

  private frameOf(frameId: number | undefined): FrameReference {
    const frame = frameId === undefined ? undefined : this.frameHandles.get(frameId);
    if (!frame) throw new LockscopeError('Select a frame in Call Stack first.', { code: 'no-frame' });
    return frame;
  }
}
