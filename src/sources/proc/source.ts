import { toAddress } from '../../model/address';
import type { CapturedThread, Discovery, MemoryBlock, MemoryRange, ProcessFacts } from '../../model/capture';
import type { SharedMapping } from '../../model/kernel-facts';
import type { CaptureSource, DiscoveryRequest } from '../source';
import { demangle } from '../../linux/elf/demangle';
import { Modules, type ModuleMemory } from '../../linux/elf/modules';
import { openAddressSpace, type AddressSpace } from '../../linux/proc/address-space';
import { assignStacks } from './stacks';
import { archOf, describeTarget } from './target';
import { parseSyscall, type Task } from '../../linux/proc/tasks';

export function capturedThread({ tid, status, syscall }: Task): CapturedThread {
  const thread: CapturedThread = { tid, name: status?.name ?? null, registers: {}, stack: 0 };
  if (status?.innerTid !== undefined && status.innerTid !== tid) thread.innerTid = status.innerTid;
  const { call, sp, pc } = parseSyscall(syscall);
  if (sp && pc) thread.registers = { pc, sp };
  if (call) thread.syscall = call;
  return thread;
}

/** Facts about a process that runs on, for threads that have just been read. Close it when done. */
export class ProcSource implements CaptureSource {
  private readonly space: AddressSpace;
  private readonly modules: Modules;

  constructor(
    readonly pid: number,
    readonly tasks: Task[],
    private readonly allThreads: boolean,
    memory: ModuleMemory,
  ) {
    const tids = tasks.map(({ tid }) => tid);
    this.space = openAddressSpace(pid, tids);
    this.modules = new Modules(this.space, memory);
  }

  get arch(): string | null {
    return archOf(this.modules);
  }

  get sharedMappings(): SharedMapping[] {
    return this.space.sharedMappings;
  }

  async threads(): Promise<ProcessFacts> {
    const threads = this.tasks.map(capturedThread);
    const target = describeTarget(this.pid, this.modules);
    const stacks = assignStacks(threads, target.arch, this.modules, this.space.read);
    return { target, threads, stacks, allThreads: this.allThreads, warnings: [] };
  }

  readonly readNow = (address: number, size: number): Buffer => this.space.read(address, size);

  async read(ranges: MemoryRange[]): Promise<MemoryBlock[]> {
    return ranges
      .map(({ address, size }) => ({ address, hex: this.space.read(Number(address), size).toString('hex') }))
      .filter(({ hex }) => hex !== '');
  }

  async discover({ wanted }: DiscoveryRequest): Promise<Discovery> {
    const places = this.modules.locate(wanted.map(({ address }) => Number(address)));
    const symbols = [...places].flatMap(([address, { symbol }]) =>
      symbol ? { address: toAddress(address), symbol: demangle(symbol.name), offset: address - symbol.start } : [],
    );
    return { declared: [], symbols, warnings: [] };
  }

  close(): void {
    this.space.close();
  }
}
