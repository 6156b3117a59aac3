import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Snapshot } from '../../model/snapshot';
import { RECORDING_EVENT, type AdapterFrame } from './link';

export interface Stop {
  threadId: number | undefined;
  /** A step's or a breakpoint's stop, of which there are many. A pause, a signal or an attach is not routine. */
  routine: boolean;
  atBreakpoint: boolean;
}

export interface TrackerListener {
  stopped(stop: Stop): void;
  resumed(): void;
  /** The adapter's debugger has started, and the program has not. */
  initialized(): void;
  /** The program has started or been attached to. */
  started(pid?: number): void;
  recordingEnded(report: Snapshot): void;
  mayBeGdbsOwnAdapter(): boolean;
}

const RESUMING = new Set(['continue', 'next', 'stepIn', 'stepOut', 'stepBack', 'reverseContinue', 'goto', 'restart']);
/** CodeLLDB sends no `process` event. It writes these lines in debug_session/launch.rs, as of April 2026. */
const NAMES_PROCESS = /^(?:Launched|Attached to) process (\d+)/;
const NAMES_CORE = /"core(File|DumpPath)":|target create (-c|--core) /;

/** What can be learnt by listening to an editor and a debug adapter. */
export class DapTracker {
  capabilities: DebugProtocol.Capabilities = {};
  /** The frame whose variables the editor asked for last. */
  shownFrameId: number | undefined;
  /** Whether the configuration names a core file, as adapters go on to treat it like a process. */
  opensCore = false;
  /** The editor's own watchpoints. */
  dataBreakpoints: DebugProtocol.DataBreakpoint[] = [];

  private readonly pending = new Map<number, DebugProtocol.Request>();
  private readonly frames = new Map<number, AdapterFrame>();
  private stop: Stop | undefined;
  /** The request that ended the last stop, until it has proved to do so. */
  private resuming: { seq: number; from: Stop } | undefined;
  private pauseAsked = false;
  private started = false;

  constructor(private readonly listener: TrackerListener) {}

  /** Marks a request's arguments as Lockscope's, so that they are not taken for the editor's. */
  static own(args: object = {}): object {
    return { ...args, lockscope: true };
  }

  placeOf(frameId: number): AdapterFrame | undefined {
    return this.frames.get(frameId);
  }

  /** The id that the adapter has given to that frame during this stop, if anyone has asked. */
  idOf({ threadId, frameLevel }: AdapterFrame): number | undefined {
    return [...this.frames].find(([, place]) => place.threadId === threadId && place.frameLevel === frameLevel)?.[0];
  }

  toAdapter(message: DebugProtocol.ProtocolMessage): void {
    if (message.type !== 'request') return;
    const request = message as DebugProtocol.Request;
    this.pending.set(request.seq, request);
    if (request.command === 'pause') this.pauseAsked = true;
    else if (RESUMING.has(request.command)) this.resume(request.seq);
    else if (isOwn(request)) this.withdrawIfLate(request);
    else if (request.command === 'configurationDone') this.started = true;
    else if (/^(launch|attach)$/.test(request.command)) this.opensCore = NAMES_CORE.test(JSON.stringify(request));
    else if (request.command === 'scopes') this.shownFrameId = request.arguments.frameId;
    else if (request.command === 'setDataBreakpoints') this.dataBreakpoints = request.arguments.breakpoints;
  }

  fromAdapter(message: DebugProtocol.ProtocolMessage): void {
    if (message.type === 'response') this.onResponse(message as DebugProtocol.Response);
    else if (message.type === 'event') this.onEvent(message as DebugProtocol.Event);
  }

  /**
   * gdb's own adapter takes nothing more, not even Pause, if a request comes right behind one that sets the
   * program running. One of ours can, as it travels through the editor. So it is turned into a request to do nothing.
   * CodeLLDB would never answer that one.
   */
  private withdrawIfLate(request: DebugProtocol.Request): void {
    const isLate = this.started && !this.stop && request.command !== 'pause' && request.command !== 'threads';
    const mustBeWithdrawn = this.capabilities.supportsCancelRequest && this.listener.mayBeGdbsOwnAdapter();
    if (isLate && mustBeWithdrawn) Object.assign(request, { command: 'cancel', arguments: {} });
  }

  private resume(seq?: number): void {
    this.resuming = this.stop && seq !== undefined ? { seq, from: this.stop } : undefined;
    if (!this.stop) return;
    this.stop = undefined;
    this.pauseAsked = false;
    this.listener.resumed();
  }

  private halt(stop: Stop): void {
    this.stop = stop;
    this.resuming = undefined;
    this.listener.stopped(stop);
  }

  private onEvent({ event, body }: DebugProtocol.Event): void {
    if (event === 'initialized') this.listener.initialized();
    else if (event === RECORDING_EVENT) this.listener.recordingEnded(body.report);
    else if (event === 'continued') this.resume();
    else if (event === 'capabilities') Object.assign(this.capabilities, body.capabilities);
    else if (event === 'process' && body.isLocalProcess !== false) this.listener.started(body.systemProcessId);
    else if (event === 'output' && body.category === 'console') this.onOutput(String(body.output));
    else if (event === 'stopped' && !body.focusOnly) {
      // lldb-dap reports each thread that has a reason to stop, and marks all but one so.
      if (this.stop && body.preserveFocusHint) return;
      const atBreakpoint = /breakpoint/.test(body.reason);
      const routine = !this.pauseAsked && (atBreakpoint || /step|goto|generic/.test(body.reason));
      this.frames.clear();
      this.shownFrameId = undefined;
      this.halt({ threadId: body.threadId, routine, atBreakpoint });
    }
  }

  private onOutput(line: string): void {
    const pid = NAMES_PROCESS.exec(line)?.[1];
    if (pid) this.listener.started(Number(pid));
  }

  private onResponse(response: DebugProtocol.Response): void {
    const request = this.pending.get(response.request_seq);
    if (!request) return;
    this.pending.delete(request.seq);
    if (!response.success) {
      // VS Code would pop up the failure of a request that the user never made.
      if (isOwn(request) && response.body?.error) response.body.error.showUser = false;
      if (this.resuming?.seq === request.seq) this.halt(this.resuming.from);
    } else if (request.command === 'initialize') this.capabilities = { ...response.body };
    else if (request.command === 'configurationDone') this.listener.started();
    else if (request.command === 'stackTrace') {
      const { threadId, startFrame = 0 } = request.arguments as DebugProtocol.StackTraceArguments;
      const frames = (response as DebugProtocol.StackTraceResponse).body?.stackFrames ?? [];
      frames.forEach(({ id }, index) => this.frames.set(id, { threadId, frameLevel: startFrame + index }));
    }
  }
}

function isOwn(request: DebugProtocol.Request): boolean {
  return request.arguments?.lockscope === true;
}
