import type { Address } from '../model/address';
import type { KernelFacts } from '../model/kernel-facts';
import type { Lookup } from '../model/labels';
import type { Lock } from '../model/lock';
import type { Target, Thread } from '../model/snapshot';
import type { WaitEdge } from '../model/wait-edge';
import type { Warning } from '../model/warning';
import type { FoundWait } from './waits/futex-waiter';

/** One process's threads and locks, before anything is concluded from them. */
export interface ProcessState {
  target: Target;
  threads: Map<number, Thread>;
  locks: Map<Address, Lock>;
  waits: Map<number, FoundWait>;
  /** The held locks whose owner is known not to be among the process's threads. */
  ownerless: Set<Address>;
  allThreads: boolean;
  warnings: Warning[];
  /** Absent for a core or a remote target. */
  kernel?: KernelFacts;
}

/** A process that a wait leads to, and that could not be read. */
export interface UnreadProcess {
  pid: number;
  program: string | null;
  unreadable: string;
}

/** All processes of a dump, and the edges between their threads. */
export interface WaitState {
  target: ProcessState;
  /** The target comes first. */
  processes: ProcessState[];
  edges: WaitEdge[];
  lookup: Lookup;
}
