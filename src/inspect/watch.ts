import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../model/errors';
import { isCertainHang, type Finding, type Snapshot } from '../model/snapshot';
import { hasEnded } from '../linux/proc/access';
import { findingKey } from './confirm';
import { WaitChangeDetector } from './wait-changes';
import { CpuBudget } from './cpu-budget';
import { ProcessReader } from './process-reader';
import { inSlices, readSyscall, RUNNING, type Task } from '../linux/proc/tasks';

/** Lets a step in a debugger, or a short program, finish unwatched. */
const FIRST_REST_MS = 250;
/** Nobody asked, so the watcher wants more proof than `check` does, and it has the time. */
const STILL_SECONDS = 0.25;
/** A process can be unreadable for a moment, as during `exec`. */
const FAILURES_TO_GIVE_UP = 3;
/** A wait that is over this soon was contention. */
const CONTENTION_MS = 100;
/** Memory can change under threads that sleep on, so they are analysed after this many looks even without a change. */
const MOST_LOOKS_WITHOUT_ANALYSIS = 10;

export interface WatchOptions {
  /** Called with the findings that are new, among the snapshot's. A cycle with a timeout is no hang. */
  onHang(snapshot: Snapshot, findings: Finding[]): void;
  /** The watch has ended, as the process cannot be read. */
  onUnreadable(reason: string): void;
  /** Makes `all-blocked` a hang too, once no thread has run for this long. */
  allBlockedSeconds?: number;
  /** The keys of the findings that are not new. The watcher adds to it, so it can pass from one watch to the next. */
  reported?: Set<string>;
}

export interface Watch {
  stop(): void;
}

class Watcher {
  private readonly reported: Set<string>;
  private reader: ProcessReader | undefined;
  private readonly changes = new WaitChangeDetector();
  private looksWithoutAnalysis = 0;

  constructor(
    private readonly pid: number,
    private readonly options: WatchOptions,
    private readonly signal: AbortSignal,
  ) {
    this.reported = options.reported ?? new Set();
  }

  private readonly isNewHang = (finding: Finding): boolean =>
    (isCertainHang(finding) || (finding.kind === 'all-blocked' && this.options.allBlockedSeconds !== undefined)) &&
    !this.reported.has(findingKey(finding));

  private readonly secondsBetween = (findings: Finding[]): number =>
    findings.some(isCertainHang) ? STILL_SECONDS : (this.options.allBlockedSeconds ?? 0);

  /** Four steps, each taken only if the last gives cause. */
  async look(budget: CpuBudget): Promise<{ snapshot: Snapshot; findings: Finding[] } | undefined> {
    const reader = (this.reader ??= new ProcessReader(this.pid, { signal: this.signal }));
    const sample = await budget.count('sample', () => reader.sampleThreads({ quick: true }));

    const begun = this.changes.newWaits(sample.tasks);
    if (begun.length > 0) await sleep(CONTENTION_MS, undefined, { signal: this.signal });
    const forgetIfOver = (task: Task): void => {
      if (readSyscall(reader.pid, task.tid) !== task.syscall) task.syscall = RUNNING;
    };
    await budget.count('recheck', () => inSlices(begun, forgetIfOver));
    const isDue = ++this.looksWithoutAnalysis > MOST_LOOKS_WITHOUT_ANALYSIS;
    if (!isDue && begun.every(({ syscall }) => syscall === RUNNING) && !this.changes.holderHasEnded(sample.tasks)) {
      return undefined;
    }

    const suspicion = await budget.count('analysis', () => reader.suspect(sample));
    this.looksWithoutAnalysis = 0;
    if (!suspicion.findings.some(this.isNewHang)) return void this.changes.note(sample.tasks, suspicion);

    const { snapshot } = await budget.count('diagnosis', () => reader.diagnose(this.secondsBetween));
    const findings = snapshot.findings.filter(this.isNewHang);
    for (const finding of findings) this.reported.add(findingKey(finding));
    return findings.length > 0 ? { snapshot, findings } : undefined;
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
      let hang;
      try {
        hang = await watcher.look(budget);
        failures = 0;
      } catch (error) {
        if (signal.aborted || hasEnded(pid)) return;
        if (++failures === FAILURES_TO_GIVE_UP) return options.onUnreadable(messageOf(error));
      }
      rest = budget.nextRest();
      if (hang && !signal.aborted) options.onHang(hang.snapshot, hang.findings);
    }
  }

  void keepLooking();
  return { stop: () => controller.abort() };
}
