import type { Address } from '../model/address';
import type { Discovery, MemoryBlock, MemoryRange, ProcessFacts } from '../model/capture';
import type { Limits } from '../model/limits';

/** Where facts come from: gdb's agent, plain DAP requests, or /proc. */
export interface CaptureSource {
  threads(limits: Limits): Promise<ProcessFacts>;
  /** Leaves out what cannot be read, and gives the readable start of a range that ends in unreadable memory. */
  read(ranges: MemoryRange[]): Promise<MemoryBlock[]>;
  /** The same at once, where the memory is at hand. The analysis then need not run in rounds. */
  readNow?: (address: number, size: number) => Buffer;
  discover(request: DiscoveryRequest): Promise<Discovery>;
}

export interface DiscoveryRequest {
  /** The locks that need a name most, each with the `debuggerId` of some threads that wait for it. */
  wanted: { address: Address; threads: number[] }[];
  /** The `debuggerId` of every thread, grouped by equal stacks. */
  stacks: number[][];
  /** The `debuggerId` of each thread that is known to hold a lock. */
  owners?: number[];
  limits: Limits;
}
