import type { Address } from '../model/address';
import type { Lock } from '../model/lock';
import type { Thread } from '../model/snapshot';
import type { WaitEdge } from '../model/wait-edge';
import type { FoundWait } from './waits/futex-waiter';

export interface WaitState {
  threads: ReadonlyMap<number, Thread>;
  locks: ReadonlyMap<Address, Lock>;
  waits: ReadonlyMap<number, FoundWait>;
  /** The held locks whose owner is known not to be among the process's threads. */
  ownerless: ReadonlySet<Address>;
  edges: WaitEdge[];
  allThreads: boolean;
}
