import { dirname } from 'node:path';
import { analyse } from '../analysis/analyse';
import type { Address } from '../model/address';
import type { MemoryRange } from '../model/capture';
import { LockscopeError, messageOf } from '../model/errors';
import type { Limits } from '../model/limits';
import type { Lock } from '../model/lock';
import type { Finding, Snapshot } from '../model/snapshot';
import type { Located } from '../sources/protocol';
import { collect } from '../inspect/collect';
import { explainCapture } from '../inspect/surroundings';
import { readStatus } from '../linux/proc/status';
import { CaptureScheduler, type CaptureProgress } from './capture-scheduler';
import { Connection } from '../sources/dap/connection';
import type { Inspector } from '../sources/dap/inspector';
import {
  FOCUS_REQUEST,
  frameIdOf,
  OWN_TYPE,
  unlessAborted,
  type AdapterFrame,
  type DapRequest,
  type FramePlace,
} from '../sources/dap/link';
import { FrameFocus, type CallStack, type ThreadFrame } from './frame-focus';
import { WatchedLocks } from './watched-locks';
import { RunControl } from './run-control';
import type { SessionState } from './state';
import { DapTracker } from '../sources/dap/tracker';

/** Every later request would wait behind one that is never answered. */
const ANSWER_SECONDS = 120;

/** What a Debuggee needs of the editor. */
export interface DebuggeeHost {
  /** The session's debug type. */
  type: string;
  request: DapRequest;
  agentFile: string;
  limits(): Limits;
  /** The gdb that turns a recording's addresses into lines. */
  gdbPath?(): string | undefined;
  /** Whether anything visible shows the snapshot. */
  wanted(): boolean;
  onChange(): void;
  focusedFrameId?(): number | undefined;
  callStack?: CallStack;
  resume?(): Promise<void>;
  /** Gets the report of a recorded program that has ended. */
  onRecordingEnded?(report: Snapshot): void;
  log?(line: string): void;
}

/** The program of one debug session. Its `tracker` must be told of every message to and from the adapter. */
export class Debuggee {
  readonly tracker: DapTracker;
  /** The debuggee's id, when it is a live process on this machine. */
  localPid: number | undefined;

  private readonly control: RunControl;
  private readonly captures: CaptureScheduler;
  private readonly connection: Connection;
  private readonly watchedLocks = new WatchedLocks();
  private readonly watched = new Set<Address>();
  private readonly hung = new Set<number>();
  private readonly focus: FrameFocus;
  /** The kernel's id for the debugger's number of each thread, as of the last capture. */
  private tids = new Map<number | undefined, number>();

  constructor(private readonly host: DebuggeeHost) {
    const { request } = this;
    this.control = new RunControl(request, host.resume?.bind(host));
    this.captures = new CaptureScheduler({
      take: (progress) => this.take(progress),
      wanted: () => host.wanted(),
      onChange: () => host.onChange(),
    });
    this.focus = new FrameFocus({
      focused: () => this.focusedFrame(),
      showThread: async (tid, frameLevel) =>
        host.type === OWN_TYPE && (await request(FOCUS_REQUEST, { tid, frameLevel })).found,
      callStack: host.callStack,
    });
    this.tracker = new DapTracker({
      recordingEnded: (report) => host.onRecordingEnded?.(report),
      mayBeGdbsOwnAdapter: () => this.connection.mayBeGdbsOwn,
      initialized: () => this.connection.prepare(),
      started: (pid) => void this.learnPid(pid),
      stopped: (stop) => {
        this.watchedLocks.forgetSeen();
        this.control.stopped(stop);
        this.connection.stopped();
        void this.inspector(); // For the printers, which are wanted whether or not this stop is captured.
        this.captures.stopped(stop);
      },
      resumed: () => {
        this.control.resumed();
        this.captures.resumed();
      },
    });
    this.connection = new Connection({
      type: host.type,
      request,
      agentFile: host.agentFile,
      tracker: this.tracker,
      frame: (place) => this.frameId(place),
      localPid: () => this.localPid,
      log: (line) => host.log?.(line),
    });
  }

  get state(): SessionState {
    return this.captures.state;
  }

  /** The expressions that Watch lock has pinned. */
  get pinned(): readonly string[] {
    return this.watchedLocks.expressions;
  }

  /** The snapshot of the present stop. `again` captures anew even if there is one. Rejects while the program runs. */
  capture(options?: { again?: boolean; signal?: AbortSignal }): Promise<Snapshot> {
    return this.captures.capture(options);
  }

  /** Takes what was proved while the program ran, so that a stop shows it too. */
  noteHangs(findings: Finding[]): void {
    for (const { threads, behind = [] } of findings) for (const tid of [...threads, ...behind]) this.hung.add(tid);
  }

  /** For when something has come into view. */
  captureIfWanted(): void {
    this.captures.captureIfWanted();
  }

  /** Pauses if need be, captures, and resumes if it paused. */
  dump(signal?: AbortSignal): Promise<Snapshot> {
    return this.control.whileStopped(() => this.capture({ signal }));
  }

  /** Resolves once the program has stopped. */
  async pause(): Promise<void> {
    await this.control.pause();
  }

  /**
   * The lock that an expression is or points to, in that frame or else in the focused one. This stop's snapshot will
   * list it. Null for anything else, and while the program runs.
   */
  async locate(expression: string, at?: { tid: number; frameLevel: number }): Promise<Located | null> {
    const lock = await this.find(expression, at).catch((error) => {
      this.host.log?.(`${expression} could not be looked up: ${messageOf(error)}`);
      return null;
    });
    const listed = this.state.kind === 'captured' && this.state.snapshot.locks.some((l) => l.address === lock?.address);
    if (lock && this.watchedLocks.see(expression, lock) && !listed) this.captures.refresh();
    return lock;
  }

  /** Lists the lock that the expression leads to, under that name, in this and later snapshots. */
  async pin(expression: string): Promise<void> {
    const lock = await this.control.whileStopped(() => this.find(expression));
    if (!lock)
      throw new LockscopeError(`${expression} is neither a lock nor a pointer to one in the focused frame.`, {
        code: 'not-a-lock',
        expression,
      });
    this.watchedLocks.pin(expression, lock);
    this.captures.refresh();
  }

  unpin(expression: string): void {
    this.watchedLocks.unpin(expression);
    this.captures.refresh();
  }

  /** Sets a watchpoint on the lock, or removes the one that it has. Resolves to whether it now has one. */
  async toggleBreakOnChange(lock: Lock): Promise<boolean> {
    const wanted = !this.breaksOnChange(lock);
    await this.control.whileStopped(async () =>
      (await this.inspector())[wanted ? 'watch' : 'unwatch'](stateBytes(lock)),
    );
    this.watched[wanted ? 'add' : 'delete'](lock.address);
    this.host.onChange();
    return wanted;
  }

  breaksOnChange(lock: Lock): boolean {
    return this.watched.has(lock.address);
  }

  /** The frame that the editor has in focus, if a capture has seen its thread. */
  focusedFrame(): ThreadFrame | undefined {
    const place = this.tracker.placeOf(this.host.focusedFrameId?.() ?? NaN);
    if (!place || !this.control.stop) return undefined;
    const tid = this.connection.kernelIds ? place.threadId : this.tids.get(place.threadId);
    return tid === undefined ? undefined : { tid, frameLevel: place.frameLevel };
  }

  /**
   * Selects one of a thread's frames in Call Stack, or else its first of the user's own, and resolves once the editor
   * has followed. False where the adapter offers no way to change the thread.
   */
  async focusThread(tid: number, frameLevel?: number): Promise<boolean> {
    return this.control.stop !== undefined && this.focus.select(tid, frameLevel);
  }

  dispose(): void {
    this.control.ended();
    this.captures.leaveStop();
  }

  private readonly request: DapRequest = async (command, args) => {
    const seconds = ANSWER_SECONDS + 3 * this.host.limits().discoverySeconds;
    const overdue = AbortSignal.timeout(Math.min(Math.ceil(seconds * 1000), 2 ** 31 - 1));
    try {
      return await unlessAborted(this.host.request(command, DapTracker.own(args)), overdue);
    } catch (error) {
      if (overdue.aborted)
        throw new LockscopeError(`The debugger has not answered for ${seconds} s. Try again.`, {
          code: 'adapter-timeout',
          command,
        });
      throw new LockscopeError(`The debugger refused a request (${command}): ${messageOf(error)}`, {
        code: 'adapter-refused',
        command,
      });
    }
  };

  /** cppdbg makes a variable of every argument of every frame for each stack, so a known id is used again. */
  private async frameId(wanted?: AdapterFrame): Promise<number | undefined> {
    if (!this.control.stop) return undefined;
    const place = wanted ?? { threadId: await this.control.someThreadId(), frameLevel: 0 };
    return this.tracker.idOf(place) ?? frameIdOf(this.request, place);
  }

  private inspector(): Promise<Inspector> {
    const { stop } = this.control;
    return this.connection.inspect(() => stop !== undefined && this.control.stop === stop);
  }

  private async find(expression: string, at?: FramePlace): Promise<Located | null> {
    const { stop } = this.control;
    if (!stop) return null;
    const focused = this.tracker.placeOf(this.host.focusedFrameId?.() ?? NaN);
    const place = at ?? focused ?? { threadId: await this.control.someThreadId(), frameLevel: 0 };
    const lock = await (await this.inspector()).locate(expression, place);
    return this.control.stop === stop ? lock : null;
  }

  private async take({ signal, onProgress, onVerdict }: CaptureProgress): Promise<Snapshot> {
    const source = this.watchedLocks.addedTo((await this.inspector()).source(signal));
    const limits = this.host.limits();
    const capture = await collect(source, {
      limits,
      signal,
      onProgress,
      onVerdict: (early) => onVerdict(() => analyse(early)),
    });
    signal.throwIfAborted();
    this.tids = new Map(capture.threads.map(({ debuggerId, tid }) => [debuggerId, tid]));
    const { source: kind, pid } = capture.target;
    if (kind === 'live' && pid) await this.learnPid(pid);
    return explainCapture(capture, {
      local: pid === this.localPid,
      hung: this.hung,
      signal,
      dist: dirname(this.host.agentFile),
      gdb: this.host.gdbPath?.(),
    });
  }

  /** The id may be one of another machine's. It is ours if a debugger traces the process that has it here. */
  private async learnPid(announced?: number): Promise<void> {
    const pid = announced ?? (await this.connection.askPid());
    if (!pid || pid === this.localPid || !isTraced(pid)) return;
    this.localPid = pid;
    this.host.onChange();
  }
}

function isTraced(pid: number): boolean {
  try {
    return Boolean(readStatus(pid)?.tracer);
  } catch {
    return false;
  }
}

/** Every libc keeps the word that taking, releasing or waiting changes within a lock's first eight bytes. */
function stateBytes({ address, kind }: Lock): MemoryRange {
  return { address, size: ['once', 'spinlock', 'libc', 'futex'].includes(kind) ? 4 : 8 };
}
