import type { DebugProtocol } from '@vscode/debugprotocol';
import { LockscopeError } from '../model/errors';
import type { DapRequest } from '../sources/dap/link';
import type { Stop } from '../sources/dap/tracker';

const PAUSE_SECONDS = 30;
/** lldb-dap and gdb 16 drop a pause that comes just as the program is set running. */
const ASK_AGAIN_MS = 3000;

/** Pauses and resumes a debuggee. */
export class RunControl {
  /** Absent while the program runs. */
  stop: Stop | undefined;

  private lastThreadId: number | undefined;
  private pausing: Promise<Stop> | undefined;
  private waiter: { resolve(stop: Stop): void; reject(error: Error): void } | undefined;

  /** `resumeInEditor` presses Continue, because not every adapter tells the editor that the program went on. */
  constructor(
    private readonly request: DapRequest,
    private readonly resumeInEditor?: () => Promise<void>,
  ) {}

  stopped(stop: Stop): void {
    this.stop = stop;
    this.lastThreadId = stop.threadId;
    this.waiter?.resolve(stop);
  }

  resumed(): void {
    this.stop = undefined;
  }

  ended(): void {
    this.stop = undefined;
    this.waiter?.reject(
      new LockscopeError('The debug session ended before the program could be paused.', { code: 'session-ended' }),
    );
  }

  async pause(): Promise<Stop> {
    return this.stop ?? (this.pausing ??= this.interrupt().finally(() => (this.pausing = undefined)));
  }

  /** Pauses if need be, and resumes if it paused. */
  async whileStopped<T>(use: () => Promise<T>): Promise<T> {
    const ours = !this.stop && !this.pausing;
    const stop = await this.pause();
    try {
      return await use();
    } finally {
      // A breakpoint may have come first, and the user may have stepped since.
      if (ours && !stop.atBreakpoint && this.stop === stop) await this.resume(stop);
    }
  }

  /** The thread that stopped, or else any. */
  async someThreadId(): Promise<number> {
    if (this.stop?.threadId !== undefined) return this.stop.threadId;
    const body = await this.request<DebugProtocol.ThreadsResponse>('threads').catch(() => undefined);
    return body?.threads[0]?.id ?? 1;
  }

  private interrupt(): Promise<Stop> {
    const timers: NodeJS.Timeout[] = [];
    return new Promise<Stop>((resolve, reject) => {
      this.waiter = { resolve, reject };
      const late = `The program has not paused after ${PAUSE_SECONDS} s. It may block SIGINT: send it SIGSTOP.`;
      const ask = (): void =>
        void this.someThreadId()
          .then((threadId) => (this.stop ? undefined : this.request('pause', { threadId })))
          .catch(reject);
      timers.push(
        setTimeout(() => reject(new LockscopeError(late, { code: 'pause-timeout' })), PAUSE_SECONDS * 1000),
        setInterval(ask, ASK_AGAIN_MS),
      );
      // A request for the threads would hang gdb 16's adapter if it came right behind Continue.
      if (this.lastThreadId === undefined) ask();
      else this.request('pause', { threadId: this.lastThreadId }).catch(ask);
    }).finally(() => timers.forEach(clearTimeout));
  }

  private async resume(stop: Stop): Promise<void> {
    await this.resumeInEditor?.();
    if (this.stop === stop) await this.request('continue', { threadId: await this.someThreadId() });
  }
}
