import { LockscopeError, messageOf } from '../model/errors';
import type { Snapshot } from '../model/snapshot';
import { unlessAborted } from '../sources/dap/link';
import type { SessionState } from './state';
import type { Stop } from '../sources/dap/tracker';

export interface CaptureProgress {
  signal: AbortSignal;
  onProgress(phase: string): void;
  /** Takes a function, as the verdict is only worked out if it is going to be shown. */
  onVerdict(verdict: () => Snapshot): void;
}

export interface SchedulerHost {
  take(progress: CaptureProgress): Promise<Snapshot>;
  /** Whether anything visible shows the snapshot. */
  wanted(): boolean;
  onChange(): void;
}

/** A stop that is left sooner than this is one of a run of steps, and the next is given as long before a capture. */
const STEPPING_MS = 400;
/** Names that come sooner than this after the verdict need no early showing of it. */
const UNNOTICED_MS = 150;

/** Decides when a session is captured, and keeps its state. */
export class CaptureScheduler {
  state: SessionState = { kind: 'running' };

  private stop: (Stop & { at: number }) | undefined;
  private attempt: { snapshot: Promise<Snapshot>; controller: AbortController } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private latest: Snapshot | undefined;
  /** The last snapshot of an earlier stop. */
  private earlier: Snapshot | undefined;
  private stepping = false;
  private slow = false;

  constructor(private readonly host: SchedulerHost) {}

  stopped(stop: Stop): void {
    this.leaveStop();
    this.stop = { ...stop, at: performance.now() };
    this.set({ kind: 'stopped', stale: this.earlier });
    if (!stop.routine) this.captureUnasked();
    else if (!this.stepping && !this.slow) this.captureIfWanted();
    else this.timer = setTimeout(() => this.captureIfWanted(), STEPPING_MS);
  }

  resumed(): void {
    this.stepping = this.stop !== undefined && performance.now() - this.stop.at < STEPPING_MS;
    this.leaveStop();
    this.set({ kind: 'running', stale: this.earlier });
  }

  /** Drops all work on the present stop, so that a late answer cannot pass for that of a newer one. */
  leaveStop(): void {
    clearTimeout(this.timer);
    this.attempt?.controller.abort(
      new LockscopeError('The program went on before the capture had finished.', { code: 'program-went-on' }),
    );
    this.attempt = this.stop = undefined;
    this.earlier = this.latest;
  }

  captureIfWanted(): void {
    if (this.state.kind === 'stopped' && this.host.wanted()) this.captureUnasked();
  }

  /** Makes up for something that the snapshot of this stop lacks, if there is one. */
  refresh(): void {
    if (this.attempt) this.capture({ again: true }).catch(() => undefined);
  }

  async capture({ again = false, signal }: { again?: boolean; signal?: AbortSignal } = {}): Promise<Snapshot> {
    signal?.throwIfAborted();
    const stop = this.stop;
    if (!stop) throw new LockscopeError('The program is running. Pause it first.', { code: 'program-running' });
    if (again) this.attempt?.controller.abort();
    const attempt = again || !this.attempt ? this.begin() : this.attempt;
    const cancel = (): void => attempt.controller.abort(signal?.reason);
    signal?.addEventListener('abort', cancel);
    try {
      return await attempt.snapshot;
    } catch (error) {
      const superseded = this.stop === stop && this.attempt && this.attempt !== attempt;
      if (superseded) return this.capture({ signal });
      throw error;
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
  }

  private captureUnasked(): void {
    this.capture().catch(() => undefined); // The state says why.
  }

  private begin(): NonNullable<CaptureScheduler['attempt']> {
    const controller = new AbortController();
    // `run` goes on only after this method has returned, so whoever hears of the new state finds the attempt.
    return (this.attempt = { controller, snapshot: Promise.resolve().then(() => this.run(controller)) });
  }

  private async run(controller: AbortController): Promise<Snapshot> {
    const { signal } = controller;
    signal.throwIfAborted();
    const stale = this.earlier;
    const ofThisStop = this.latest === stale ? undefined : this.latest;
    const update = (change: { phase?: string; verdict?: Snapshot }): void => {
      if (!signal.aborted && this.state.kind === 'capturing') this.set({ ...this.state, ...change });
    };
    const start = performance.now();
    let verdictTimer: NodeJS.Timeout | undefined;
    this.set({ kind: 'capturing', stale, verdict: ofThisStop });
    try {
      const taken = this.host.take({
        signal,
        onProgress: (phase) => update({ phase }),
        onVerdict: (verdict) => {
          if (!ofThisStop) verdictTimer = setTimeout(() => update({ verdict: verdict() }), UNNOTICED_MS);
        },
      });
      const snapshot = await unlessAborted(taken, signal);
      signal.throwIfAborted();
      // The first capture reads the program's types, and says nothing of those to come.
      this.slow = this.latest !== undefined && performance.now() - start > STEPPING_MS;
      this.latest = snapshot;
      this.set({ kind: 'captured', snapshot, previous: stale });
      return snapshot;
    } catch (error) {
      if (this.attempt?.controller === controller) {
        this.attempt = undefined;
        this.set({ kind: 'failed', reason: signal.aborted ? 'The capture was cancelled.' : messageOf(error), stale });
      }
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(verdictTimer);
    }
  }

  private set(state: SessionState): void {
    this.state = state;
    this.host.onChange();
  }
}
