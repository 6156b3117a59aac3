import { MAX_TID, type Struct } from '../abi/struct';
import { plus, type Address } from '../model/address';
import type { CapturedThread } from '../model/capture';
import type { Process } from './process';

/** No libc's thread structure is larger. */
const LARGEST_THREAD_STRUCT = 0xa00;

interface Structure {
  tid: number;
  start: number;
}

/** A stack lies between any two thread structures, so no two start in one slot. */
function slotOf(address: number): number {
  return Math.floor(address / LARGEST_THREAD_STRUCT);
}

/** Translates the ways in which a process refers to its threads, by id or by `pthread_t`, to the debugger's ids. */
export class ThreadIds {
  /** True when the ids in the process's memory are known to be the ones that `byRecordedId` goes by. */
  readonly confirmed: boolean;
  private readonly innerIds = new Map<number, number>();
  private readonly outerIds = new Map<number, number>();
  private structures?: Map<number, Structure>;

  constructor(private readonly process: Process) {
    const { threads } = process.capture;
    const [first] = threads;
    const firstStored = first && this.storedId(first);
    // libc's own copy differs in a core from outside a PID namespace, and after a fork that bypassed libc.
    const agrees = firstStored === (first?.innerTid ?? first?.tid);
    const stored = agrees || !firstStored ? [] : threads.map((thread) => this.storedId(thread));
    const goByStored = new Set(stored.filter(Boolean)).size === threads.length;
    for (const [index, thread] of threads.entries()) {
      const inner = (goByStored ? stored[index] : undefined) ?? thread.innerTid ?? thread.tid;
      this.innerIds.set(thread.tid, inner);
      this.outerIds.set(inner, thread.tid);
    }
    const { source } = process.target;
    const isLocal = source === 'live' || source === 'proc';
    this.confirmed = (isLocal || agrees || goByStored) && this.outerIds.size === threads.length;
  }

  byRecordedId(id: number): number | undefined {
    return this.outerIds.get(id);
  }

  innerId(tid: number): number {
    return this.innerIds.get(tid) ?? tid;
  }

  /** The thread whose `pthread_t` structure contains `address`. */
  byStructure(address: Address): number | undefined {
    const pointer = this.process.platform.cpu?.threadPointer;
    if (!pointer) return undefined;
    this.structures ??= this.indexStructures(pointer.register, pointer.aboveThreadBy === undefined);
    const slot = slotOf(Number(address));
    return [slot, slot - 1]
      .flatMap((near) => this.structures?.get(near) ?? [])
      .find(({ start }) => Number(address) >= start && Number(address) < start + LARGEST_THREAD_STRUCT)?.tid;
  }

  /** The id in the thread structure at `handle`, if one is there. */
  idInStructure(handle: Address): number | undefined {
    const id = this.structureAt(handle)?.number('tid');
    return id && id <= MAX_TID ? id : undefined;
  }

  /** True when a thread structure is at `handle`, and its id has been cleared by the thread's end or by a join. */
  hasEnded(handle: Address): boolean {
    const struct = this.structureAt(handle);
    return struct !== undefined && struct.has('self') && (struct.number('tid') | 0) <= 0;
  }

  private structureAt(handle: Address): Struct | undefined {
    const [layout] = this.process.platform.layouts('thread');
    const struct = layout && this.process.struct(layout, handle);
    return struct?.has('self') && struct.pointer('self') !== handle ? undefined : struct;
  }

  private indexStructures(register: string, startsThere: boolean): Map<number, Structure> {
    const structures = new Map<number, Structure>();
    for (const { tid, registers } of this.process.capture.threads) {
      const start = Number(registers[register]) - (startsThere ? 0 : LARGEST_THREAD_STRUCT);
      if (start > 0) structures.set(slotOf(start), { tid, start });
    }
    return structures;
  }

  private storedId(thread: CapturedThread): number | undefined {
    const pointer = this.process.platform.cpu?.threadPointer;
    const base = pointer && thread.registers[pointer.register];
    if (!base) return undefined;
    if (pointer.aboveThreadBy === undefined) return this.idInStructure(base);
    const published = this.process.target.libcSymbols?._thread_db_sizeof_pthread;
    const size = published && this.process.uint32(published);
    return size ? this.idInStructure(plus(base, -size - pointer.aboveThreadBy)) : undefined;
  }
}
