import { setTimeout as sleep } from 'node:timers/promises';
import type { DumpOptions } from '../../inspect/dump';
import type { RecordingJob } from '../../inspect/recording';
import { isHang, type Snapshot } from '../../model/snapshot';
import { trace } from '../../model/trace';
import type { Arguments } from '../arguments';
import { dumpWithGdb } from '../gdb-dump';
import { fails, type Output } from '../output';
import { interruptibly } from '../signals';
import { explain } from '../diagnostics';
import { printError } from '../streams';
import { EXIT } from '../usage';
import { dumpSomehow } from './evidence';
import type { Job } from './job';
import { likeliestFirst } from './likeliest';
import { logDump } from './log';
import { isRunning, ProcessTree } from './process-tree';
import { JobWatcher, type Hang, type Patience } from './watch';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Settings {
  args: Arguments;
  timeout?: number;
  patience: Patience;
  gdb: DumpOptions;
  output: Output;
  recording?: RecordingJob;
}

export interface Outcome {
  pid: number;
  /** Unless a --fail-on option applies. */
  status: number;
  /** The program ended by itself. */
  byItself: boolean;
  /** A --fail-on option applies. */
  failed: boolean;
  endedSome: boolean;
}

async function timeUp(seconds: number): Promise<'time up'> {
  for (let left = seconds * 1000; left > 0; left -= LONGEST_TIMER_MS) await sleep(Math.min(left, LONGEST_TIMER_MS));
  return 'time up';
}

/** Watches a job, dumps what hangs, and ends it. */
export class Supervisor {
  private failed = false;
  private endedSome = false;
  private firstDumped?: number;
  /** A dump could not be taken or written. */
  private lostDump = false;

  constructor(
    private readonly job: Job,
    private readonly settings: Settings,
  ) {}

  async supervise(): Promise<Outcome> {
    const { program, tree } = this.job;
    const watcher = new JobWatcher(program.pid, tree, this.settings.patience);
    const deadline = timeUp(this.settings.timeout ?? Infinity);
    try {
      for (;;) {
        const event = await Promise.race([program.ended, deadline, watcher.next()]);
        if (typeof event === 'number') return this.outcome(event);
        if (typeof event === 'object' && !event.isFinding && !(await this.confirm(event))) continue;
        const goesOn = typeof event === 'object' && this.mayGoOnWithout(event);
        if (!goesOn) watcher.stop();
        await this.dumping((options) =>
          typeof event === 'object' ? this.dumpHang(event, options) : this.dumpAll(options),
        );
        if (!goesOn) return await this.giveUp();
        await this.killHung(event);
      }
    } finally {
      watcher.stop();
    }
  }

  private outcome(programStatus?: number): Outcome {
    const status = programStatus || (this.lostDump ? EXIT.failed : EXIT.dumped);
    return {
      pid: this.job.program.pid,
      status,
      byItself: programStatus !== undefined,
      failed: this.failed,
      endedSome: this.endedSome,
    };
  }

  private mayGoOnWithout({ pid, involved }: Hang): boolean {
    return this.settings.args.has('keep-going') && ![pid, ...involved].includes(this.job.program.pid);
  }

  private dumping(work: (options: DumpOptions) => Promise<void>): Promise<void> {
    return interruptibly(async (signal) => {
      await work({ ...this.settings.gdb, signal, spawnGdb: this.job.program.spawnGdb });
      if (signal.aborted) await this.job.end();
    });
  }

  /** Has gdb look for a finding, which then takes the place of what /proc showed. */
  private async confirm(hang: Hang): Promise<boolean> {
    await this.dumping(async (options) => {
      hang.snapshot = await dumpWithGdb({ pid: hang.pid }, options).catch(() => hang.snapshot);
    });
    const hangs = hang.snapshot.findings.some(isHang);
    if (!hangs) trace(`gdb found no hang in process ${hang.pid}`);
    return hangs;
  }

  /** The oldest first: where a test and its helper wait for each other, the dump goes by the test's name. */
  private membersIn({ pid, involved }: Hang): number[] {
    return this.job.tree.members().flatMap((member) => ([pid, ...involved].includes(member.pid) ? member.pid : []));
  }

  private async dumpHang(hang: Hang, options: DumpOptions): Promise<void> {
    const [pid = hang.pid, ...alsoPids] = this.membersIn(hang);
    printError(`Process ${pid} hangs. Dumping it.`);
    await this.report(pid, 'hang', options, async () =>
      hang.isFinding ? dumpSomehow(pid, { ...options, alsoPids }, hang.snapshot) : hang.snapshot,
    );
  }

  private async dumpAll(options: DumpOptions): Promise<void> {
    const { args, timeout } = this.settings;
    const pids = await likeliestFirst(this.job.program.pid, this.job.tree.members());
    if (pids.length > 0) printError(`The timeout of ${timeout} s has passed. Dumping process ${pids.join(', ')}.`);
    for (const [index, pid] of pids.entries()) {
      if (options.signal?.aborted || !isRunning(pid)) continue;
      // One stream or file holds one document.
      const alsoPids = args.has('output-dir') ? [] : pids.slice(index + 1).filter(isRunning);
      const take = (): Promise<Snapshot> => dumpSomehow(pid, { ...options, alsoPids });
      if ((await this.report(pid, 'timeout', options, take)) && alsoPids.length > 0) return;
    }
  }

  /** False when there is none. The job is dealt with all the same. */
  private async report(
    pid: number,
    reason: Snapshot['reason'],
    options: DumpOptions,
    take: () => Promise<Snapshot>,
  ): Promise<boolean> {
    const { args, output, recording } = this.settings;
    try {
      const dump = await take();
      // A process that was not recorded itself leads to no recording.
      const facts = dump.recording ? undefined : await recording?.facts().catch(() => undefined);
      const snapshot = { ...dump, ...facts, time: dump.time ?? new Date().toISOString(), reason };
      this.firstDumped ??= pid;
      logDump(snapshot, await output.write(snapshot));
      this.failed ||= fails(args, snapshot);
      return true;
    } catch (error) {
      if (options.signal?.aborted || !isRunning(pid)) return false;
      printError(explain(error));
      this.lostDump = true;
      return false;
    }
  }

  /** By SIGKILL, since a test that catches SIGTERM might exit with 0 and pass. */
  private async killHung(hang: Hang): Promise<void> {
    const hung = this.membersIn(hang);
    if (hung.length === 0) return;
    await new ProcessTree(hung).kill();
    this.endedSome = true;
    this.failed ||= this.settings.args.has('fail-on-hang');
  }

  private async giveUp(): Promise<Outcome> {
    const { program, end } = this.job;
    const { args } = this.settings;
    // It may have ended while it was dumped.
    const status = isRunning(program.pid) ? undefined : await program.ended;
    if (args.has('keep-running')) printError(`Process ${this.firstDumped ?? program.pid} was left running.`);
    else await end();
    if (status === undefined) {
      this.endedSome = !args.has('keep-running');
      this.failed ||= args.has('fail-on-hang');
    }
    return this.outcome(status);
  }
}
