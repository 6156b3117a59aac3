import { nothingToRead, requireStatus } from '../linux/proc/access';
import type { ModuleMemory } from '../linux/elf/modules';
import type { ProcessScan } from '../linux/proc/scan';
import { listThreads, readTasks, type Task } from '../linux/proc/tasks';
import type { Capture } from '../model/capture';
import type { KernelFacts } from '../model/kernel-facts';
import { readKernelFacts } from '../sources/proc/kernel-facts';
import { ProcSource } from '../sources/proc/source';
import { collect } from './collect';

/** The threads, each read once. */
export interface ThreadSample {
  tasks: Task[];
  complete: boolean;
}

/** One process, read while it ran on, so its facts may never have held together. */
export interface Reading {
  pid: number;
  tasks: Task[];
  capture: Capture;
  kernel: KernelFacts;
}

/** Reads one process through /proc, any number of times. */
export class ProcessReader {
  readonly pid: number;
  private readonly inNamespace: boolean;
  private readonly modules: ModuleMemory = new Map();

  /** `id` may be that of any of the process's threads. */
  constructor(
    id: number,
    private readonly options: { signal?: AbortSignal },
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

  read(sample: ThreadSample, scan: ProcessScan): Promise<Reading> {
    return this.withSource(sample, async (source) => {
      const capture = await collect(source, { signal: this.options.signal });
      return { pid: this.pid, tasks: sample.tasks, capture, kernel: this.kernelFacts(source, scan) };
    });
  }

  /** Only what the kernel says, without the locks. */
  readKernelFacts(sample: ThreadSample, scan: ProcessScan): Promise<KernelFacts> {
    return this.withSource(sample, async (source) => this.kernelFacts(source, scan));
  }

  private kernelFacts({ pid, tasks, arch, sharedMappings }: ProcSource, scan: ProcessScan): KernelFacts {
    return readKernelFacts({ pid, tasks, arch, sharedMappings, scan });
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
