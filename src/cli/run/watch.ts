import { setTimeout as sleep } from 'node:timers/promises';
import { cpuStopwatch } from '../../inspect/cpu-budget';
import { watchProcess, type Watch, type WatchOptions } from '../../inspect/watch';
import type { Stat } from '../../linux/proc/process-table';
import { readStatus } from '../../linux/proc/status';
import { lookupOf } from '../../model/labels/lookup';
import { isStall } from '../../model/labels/verdict';
import { isCertainHang, type Finding, type Snapshot, type Stall } from '../../model/snapshot';
import { trace } from '../../model/trace';
import { printError } from '../streams';
import { awaitedMembers, readIfPossible } from './awaited';
import { isRunning, type ProcessTree } from './process-tree';

export interface Hang {
  pid: number;
  /** What /proc showed. */
  snapshot: Snapshot;
  /** The processes whose threads the findings are about, in the job or not. */
  involved: number[];
  /** False for a long wait, which is a hang only if gdb finds one. */
  isFinding: boolean;
}

interface Suspect extends Hang {
  hasRun(): boolean;
  notBefore?: number;
  /** At the last look. A shell waits for no foreground command between two of them, so one look is too few. */
  wasAwaited?: boolean;
}

export type Patience = Pick<WatchOptions, 'allBlockedSeconds' | 'graceSeconds'>;

const SHORTEST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 3000;
/** Looking at the job as a whole takes about one part in this many of a core. */
const PAUSE_FACTOR = 100;

function suspectOf(pid: number, snapshot: Snapshot, explanations: Finding[] | Stall[]): Suspect {
  const processOf = (tid: number): number => lookupOf(snapshot).otherProcessOf(tid)?.pid ?? pid;
  const tids = explanations.flatMap(({ threads }) => threads);
  const switches = (): string => tids.map((tid) => readStatus(processOf(tid), tid)?.switches).join();
  const before = switches();
  const involved = [...new Set(tids.map(processOf))];
  return { pid, snapshot, involved, isFinding: !explanations.some(isStall), hasRun: () => switches() !== before };
}

/**
 * The stalls that may be cycles, each with the threads that sleep in it. Only gdb can find who holds a lock that records
 * no holder, and whether a thread that runs is spinning on a lock.
 */
function needingGdb(snapshot: Snapshot): Stall[] {
  const maySpin = snapshot.locks.some(({ kind, state }) => kind === 'spinlock' && state === 'locked');
  const runs = (tid: number): boolean => lookupOf(snapshot).thread(tid)?.state === 'running';
  return (snapshot.stalls ?? []).flatMap((stall) => {
    if (stall.kind === 'unknown-holder') return stall;
    return maySpin && stall.threads.some(runs) ? { ...stall, threads: stall.behind ?? [] } : [];
  });
}

/** Watches every process of a job. A certain hang counts anywhere, and a suspicion only where the job waits for it. */
export class JobWatcher {
  private readonly watches = new Map<number, Watch>();
  private readonly suspects = new Map<number, Suspect>();
  private readonly hangs: Hang[] = [];
  private wake?: AbortController;
  private stopped = false;
  private warned = false;

  constructor(
    private readonly program: number,
    private readonly tree: ProcessTree,
    private readonly patience: Patience,
  ) {}

  /** Undefined once stopped. */
  async next(): Promise<Hang | undefined> {
    while (!this.stopped) {
      const hang = this.hangs.shift();
      if (hang && [hang.pid, ...hang.involved].every(isRunning)) return hang;
      if (hang) this.forget(hang.pid);
      else await this.look();
    }
    return undefined;
  }

  stop(): void {
    this.stopped = true;
    for (const pid of this.watches.keys()) this.forget(pid);
  }

  private async look(): Promise<void> {
    const cpu = cpuStopwatch();
    const members = this.tree.members();
    const pids = new Set(members.map(({ pid }) => pid));
    for (const pid of this.watches.keys()) if (!pids.has(pid) || this.suspects.get(pid)?.hasRun()) this.forget(pid);
    for (const pid of pids) if (!this.watches.has(pid)) this.watch(pid);
    if (this.suspects.size > 0) await this.weighSuspects(members);
    if (this.hangs.length > 0) return;
    this.wake = new AbortController();
    const pause = Math.min(LONGEST_PAUSE_MS, Math.max(SHORTEST_PAUSE_MS, cpu() * PAUSE_FACTOR));
    const isClose = [...this.suspects.values()].some(({ wasAwaited }) => wasAwaited);
    await sleep(isClose ? SHORTEST_PAUSE_MS : pause, undefined, { signal: this.wake.signal }).catch(() => undefined);
  }

  private watch(pid: number): void {
    const onUnreadable = (reason: string): void => {
      if (!this.warned) printError(`A hang may go unnoticed. ${reason}`);
      this.warned = true;
    };
    trace(`Watching process ${pid}`);
    const watch = watchProcess(pid, {
      ...this.patience,
      ownOnly: true,
      onHang: (snapshot, findings) => this.noteFindings(pid, snapshot, findings),
      onStall: (snapshot) => this.noteStalls(pid, snapshot),
      onUnreadable,
    });
    this.watches.set(pid, watch);
  }

  private forget(pid: number): void {
    this.watches.get(pid)?.stop();
    this.watches.delete(pid);
    this.suspects.delete(pid);
  }

  private noteFindings(pid: number, snapshot: Snapshot, findings: Finding[]): void {
    trace(`Process ${pid} has: ${findings.map(({ kind }) => kind).join(', ')}`);
    const suspect = suspectOf(pid, snapshot, findings);
    if (findings.some(isCertainHang)) this.hangs.push(suspect);
    else this.suspects.set(pid, suspect);
    this.wake?.abort();
  }

  private noteStalls(pid: number, snapshot: Snapshot | undefined): void {
    const { allBlockedSeconds, graceSeconds = 0 } = this.patience;
    if (!allBlockedSeconds || this.suspects.get(pid)?.isFinding) return;
    const isOwn = (tid: number): boolean => snapshot?.threads.some((thread) => thread.tid === tid) === true;
    const stalls = snapshot && needingGdb(snapshot).filter(({ threads }) => threads.every(isOwn));
    if (!snapshot || !stalls?.length) return void this.suspects.delete(pid);
    const notBefore = performance.now() + Math.max(allBlockedSeconds, graceSeconds) * 1000;
    this.suspects.set(pid, { ...suspectOf(pid, snapshot, stalls), notBefore });
  }

  private async weighSuspects(members: Stat[]): Promise<void> {
    const awaited = await awaitedMembers(this.program, members, (pid) =>
      this.suspects.has(pid) ? Promise.resolve(undefined) : readIfPossible(pid),
    );
    const jobIsStuck = awaited.every((pid) => this.suspects.has(pid));
    trace(`The job waits for process ${awaited.join(', ')}`);
    for (const suspect of this.suspects.values()) {
      const { pid, wasAwaited, notBefore = 0 } = suspect;
      suspect.wasAwaited = jobIsStuck && awaited.includes(pid) && performance.now() >= notBefore;
      if (!suspect.wasAwaited || !(wasAwaited || pid === this.program)) continue;
      this.hangs.push(suspect);
      this.suspects.delete(pid);
    }
  }
}
