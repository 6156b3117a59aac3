import type { Address } from './address';
import type { Discovery } from './discovery';
import type { FrameEvidence, ThreadEvidence } from './frame-evidence';
import type { Frame, Target } from './snapshot';
import type { Warning } from './warning';

export type { DeclaredLock, Discovery, SymbolAt } from './discovery';

/** The raw facts about a process at one moment, with no judgement made. Plain JSON, so it can be recorded. */
export interface Capture extends ProcessFacts, Discovery {
  memory: MemoryBlock[];
}

export interface ProcessFacts {
  target: CapturedTarget;
  threads: CapturedThread[];
  /** The distinct stacks, innermost frame first. A source that cannot unwind gives the one frame of the pc. */
  stacks: CapturedFrame[][];
  /** False when a thread may be missing, or when `tid` may not be the kernel's id. No owner is then called gone. */
  allThreads: boolean;
  warnings: Warning[];
}

export interface CapturedTarget extends Target {
  byteOrder: 'little' | 'big';
  /** True when libc is linked into the program, so that a frame's module does not tell libc from the user's code. */
  staticLibc: boolean;
  /** True under qemu-user, which stops one thread and lets the others run. */
  threadsRunOn?: boolean;
  /** True when libc's file was not found, so that none of its functions has a name. */
  libcUnnamed?: boolean;
  /** The members of the condvar's structure according to libc's own debug info. */
  condMembers?: string[];
  /** The addresses of those of `libcSymbols` in `abi/platforms.json` that the process has. */
  libcSymbols?: Record<string, Address>;
  /** Where the recorder's table lies, if it is loaded. */
  recorder?: Address;
}

export interface CapturedThread extends ThreadEvidence {
  tid: number;
  /** The id inside the process's PID namespace, where /proc tells it and it differs. */
  innerTid?: number;
  /** The debugger's own number for the thread; in gdb, its global number. */
  debuggerId?: number;
  name: string | null;
  /** Unsigned, under gdb's names. `pc` and `sp` go by these two names on every CPU. Empty when unreadable. */
  registers: Record<string, Address>;
  /** The call that the kernel itself reports the thread asleep in. It takes the place of the other registers. */
  syscall?: { number: number; args: Address[] };
  /** An index into `stacks`. */
  stack: number;
}

export interface CapturedFrame extends Frame, FrameEvidence {
  /** The function that this frame called, read from the call instruction. It survives the callee's tail calls. */
  callee?: string;
  /** It lies below code that is in no file, such as a JVM's, so it may be garbage. */
  guessed?: boolean;
}

export interface MemoryRange {
  address: Address;
  size: number;
}

export interface MemoryBlock {
  address: Address;
  hex: string;
}
