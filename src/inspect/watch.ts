import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded } from '../linux/proc/access';
import { ProcessScan } from '../linux/proc/scan';
import { inSlices, readSyscall, RUNNING, type Task } from '../linux/proc/tasks';
import { messageOf } from '../model/errors';
import { lookupOf } from '../model/labels';
import { isCertainHang, type Finding, type Snapshot } from '../model/snapshot';
import { findingKey } from './confirm';
import { CpuBudget } from './cpu-budget';
import { diagnose } from './diagnose';
import { analyseReadings, follow } from './follow';
import { LastingStalls } from './lasting-stalls';
import { ProcessReader, type ThreadSample } from './process-reader';
import { WaitChangeDetector } from './wait-changes';

/** Lets a step in a debugger, or a short program, finish unwatched. */
const FIRST_REST_MS = 250;
/** Nobody asked, so the watcher wants more proof than `check` does, and it has the time. */
const STILL_SECONDS = 0.25;
/** A process can be unreadable for a moment, as during `exec`. */
const FAILURES_TO_GIVE_UP = 3;
/** A wait that is over this soon was contention. */
const CONTENTION_MS = 100;
/** Memory and other processes can change under threads that sleep on, so they are analysed after this many looks anyway. */
const MOST_LOOKS_WITHOUT_ANALYSIS = 10;
/** The watchers of one job share a scan of all processes for this long. A diagnosis makes its own. */
const SCAN_MS = 2000;

export interface WatchOptions {
  /** Called with the findings that are new, among the snapshot's. A cycle with a timeout is no hang. */
  onHang(snapshot: Snapshot, findings: Finding[]): void;
  /** Called with a snapshot of the stalls that have lasted for two seconds, whenever they change, and with none when they end. */
  onStall?(snapshot: Snapshot | undefined): void;
  /** The watch has ended, as the process cannot be read. */
  onUnreadable(reason: string): void;
  /** Makes `all-blocked` a hang too, once no thread has run for this long. A `probable-deadlock` must then last as long. */
  allBlockedSeconds?: number;
  /** How long any finding must last. */
  graceSeconds?: number;
  /** For one of several watchers of a job: leaves a hang that lies wholly in other processes to theirs. */
  ownOnly?: boolean;
  /** The keys of the findings that are not new. The watcher adds to it, so it can pass from one watch to the next. */
  reported?: Set<string>;
}

export interface Watch {
  stop(): void;
  /** Settles once the watcher will say nothing more. */
  ended?: Promise<void>;
}

let shared: { scan: ProcessScan; until: number } | undefined;

function recentScan(): ProcessScan {
  if (!shared || Date.now() > shared.until) shared = { scan: new ProcessScan(), until: Date.now() + SCAN_MS };
  return shared.scan;
}

export class Watcher {
  private readonly reported: Set<string>;
  private reader: ProcessReader | undefined;
  private readonly changes = new WaitChangeDetector();
  private readonly stalls = new LastingStalls();
  private looksWithoutAnalysis = 0;

  constructor(
    private readonly pid: number,
    private readonly options: WatchOptions,
    private readonly signal: AbortSignal,
  ) {
    this.reported = options.reported ?? new Set();
  }

  private newHangsIn(snapshot: Snapshot): Finding[] {
    const { allBlockedSeconds, ownOnly } = this.options;
    const isOwn = (tid: number): boolean => !lookupOf(snapshot).otherProcessOf(tid);
    return snapshot.findings.filter(
      (finding) =>
        (finding.kind === 'all-blocked' ? allBlockedSeconds !== undefined : finding.kind !== 'timed-cycle') &&
        (!ownOnly || finding.threads.some(isOwn)) &&
        !this.reported.has(findingKey(finding)),
    );
  }

  private readonly secondsBetween = (findings: Finding[]): number => {
    const { allBlockedSeconds = 0, graceSeconds = 0 } = this.options;
    return Math.max(STILL_SECONDS, graceSeconds, findings.some(isCertainHang) ? 0 : allBlockedSeconds);
  };

  /** From one reading, so its findings may be artefacts of the processes running on. */
  private async suspect(reader: ProcessReader, sample: ThreadSample): Promise<Snapshot> {
    const scan = recentScan();
    const target = await reader.read(sample, scan);
    // A cycle holds some wait that is not for a child, and the watcher of that process finds it.
    const threads = target.kernel.threads.filter(({ call }) => !this.options.ownOnly || call?.child === undefined);
    return analyseReadings({ target, ...(await follow({ ...target.kernel, threads }, { signal: this.signal }, scan)) });
  }

  /** Four steps, each taken only if the last gives cause. Gives what there is to tell. */
  async look(budget: CpuBudget): Promise<(() => void) | undefined> {
    const { signal, options } = this;
    const reader = (this.reader ??= new ProcessReader(this.pid, { signal }));
    const sample = await budget.count('sample', () => reader.sampleThreads({ quick: true }));

    const begun = this.changes.newWaits(sample.tasks);
    if (begun.length > 0) await sleep(CONTENTION_MS, undefined, { signal });
    const forgetIfOver = (task: Task): void => {
      if (readSyscall(reader.pid, task.tid) !== task.syscall) task.syscall = RUNNING;
    };
    await budget.count('recheck', () => inSlices(begun, forgetIfOver));
    const isDue = ++this.looksWithoutAnalysis > MOST_LOOKS_WITHOUT_ANALYSIS || this.stalls.isDue();
    if (!isDue && begun.every(({ syscall }) => syscall === RUNNING) && !this.changes.holderHasEnded(sample.tasks)) {
      return undefined;
    }

    // A stall is shown as it is read, so it needs the threads' names.
    const hasNames = this.stalls.isDue();
    const named = async (): Promise<ThreadSample> => (hasNames ? reader.sampleThreads() : sample);
    const suspicion = await budget.count('analysis', async () => this.suspect(reader, await named()));
    this.looksWithoutAnalysis = 0;
    if (this.newHangsIn(suspicion).length === 0) {
      this.changes.note(sample.tasks, suspicion);
      const stalls = options.onStall && this.stalls.update(suspicion, hasNames);
      return (
        stalls && (() => options.onStall?.(stalls.length > 0 ? { ...suspicion, findings: [], stalls } : undefined))
      );
    }

    const { snapshot } = await budget.count('diagnosis', () =>
      diagnose(reader, { signal, secondsBetween: this.secondsBetween }),
    );
    const findings = this.newHangsIn(snapshot);
    for (const finding of findings) this.reported.add(findingKey(finding));
    return findings.length > 0 ? () => options.onHang(snapshot, findings) : undefined;
  }
}

/** Looks at a running process several times a second, or less often if it is large, until it ends. */
export function watchProcess(pid: number, options: WatchOptions): Watch {
  const controller = new AbortController();
  const { signal } = controller;
  const watcher = new Watcher(pid, options, signal);

  async function keepLooking(): Promise<void> {
    const budget = new CpuBudget();
    for (let failures = 0, rest = FIRST_REST_MS; ;) {
      await sleep(rest, undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      let tell;
      try {
        tell = await watcher.look(budget);
        failures = 0;
      } catch (error) {
        if (signal.aborted || hasEnded(pid)) return;
        if (++failures === FAILURES_TO_GIVE_UP) return options.onUnreadable(messageOf(error));
      }
      rest = budget.nextRest();
      if (!signal.aborted) tell?.();
    }
  }

  return { stop: () => controller.abort(), ended: keepLooking() };
}
