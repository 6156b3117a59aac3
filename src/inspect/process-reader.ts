import { setTimeout as sleep } from 'node:timers/promises';
import { analyse } from '../analysis/analyse';
import type { Finding, Snapshot } from '../model/snapshot';
import { collect } from './collect';
import { nothingToRead, requireStatus } from '../linux/proc/access';
import { confirmFindings } from './confirm';
import type { ModuleMemory } from '../linux/elf/modules';
import { ProcSource } from '../sources/proc/source';
import { readTasks, listThreads, type Task } from '../linux/proc/tasks';

export interface CheckOptions {
  signal?: AbortSignal;
}

/** The threads, each read once. */
export interface ThreadSample {
  tasks: Task[];
  complete: boolean;
}

export interface Diagnosis {
  /** Its findings are the confirmed ones. */
  snapshot: Snapshot;
  /** True when the first reading had a finding that the second did not confirm. */
  unsettled: boolean;
  /** True when a signal or a debugger has stopped some thread. */
  stopped: boolean;
}

/** Reads one process through /proc, any number of times. */
export class ProcessReader {
  readonly pid: number;
  private readonly inNamespace: boolean;
  private readonly modules: ModuleMemory = new Map();

  /** `id` may be that of any of the process's threads. */
  constructor(
    id: number,
    private readonly options: CheckOptions,
  ) {
    const status = requireStatus(id);
    this.pid = status.pid;
    this.inNamespace = status.innerTid !== undefined;
  }

  /** A `quick` one reads half as many files, and has no names or counts of context switches. */
  async sampleThreads({ quick = false } = {}): Promise<ThreadSample> {
    const { tids, complete } = listThreads(this.pid);
    const tasks = await readTasks(this.pid, tids, this.inNamespace || !quick, this.options.signal);
    if (tasks.length === 0) throw nothingToRead(this.pid);
    return { tasks, complete };
  }

  /** From one reading, so its findings may be artefacts of the process running on. */
  suspect(sample: ThreadSample): Promise<Snapshot> {
    return this.withSource(sample, async (source) => analyse(await collect(source, this.options)));
  }

  /** Reads twice. `secondsBetween` may ask that the threads of the confirmed findings stay still for longer. */
  async diagnose(secondsBetween: (findings: Finding[]) => number): Promise<Diagnosis> {
    const { signal } = this.options;
    const sample = await this.sampleThreads();
    const stopped = sample.tasks.some(({ status }) => status?.stopped);
    return this.withSource(sample, async (source) => {
      const capture = await collect(source, this.options);
      const first = analyse(capture);
      if (first.findings.length === 0) return { snapshot: first, unsettled: false, stopped };
      let findings = await confirmFindings(source, capture, first, signal);
      const seconds = findings.length > 0 ? secondsBetween(findings) : 0;
      if (seconds > 0) {
        await sleep(seconds * 1000, undefined, { signal });
        findings = await confirmFindings(source, capture, { ...first, findings }, signal);
      }
      return { snapshot: { ...first, findings }, unsettled: findings.length < first.findings.length, stopped };
    });
  }

  private async withSource<T>({ tasks, complete }: ThreadSample, use: (source: ProcSource) => Promise<T>): Promise<T> {
    const source = new ProcSource(this.pid, tasks, complete, this.modules);
    try {
      return await use(source);
    } finally {
      source.close();
    }
  }
}
