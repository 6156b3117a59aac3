import type { Address } from './address';
import type { Evidence } from './holder';

/** What a thread waits for. An address counts only with its process: `pid` is absent for the target's. */
export type Resource =
  | { kind: 'lock'; address: Address; pid?: number }
  | { kind: 'thread'; tid: number }
  | { kind: 'child'; pids: number[] }
  | { kind: 'file-lock'; file: string; style: 'flock' | 'fcntl' | 'open-file'; deadOwner?: number }
  | { kind: 'pipe'; file: string; wants: 'data' | 'room' };

/** Who stands in one thread's way. A thread waits for one thing at a time, so it has at most one edge. */
export interface WaitEdge {
  waiter: number;
  resource: Resource;
  /** The threads, in any process of the dump, that stand in the way. */
  blockers: number[];
  /** Holders that are no thread of the dump. */
  missing?: number[];
  /** False when there may be more blockers than these. */
  complete: boolean;
  /** Something that is no blocker could end the wait too: a signal handler, or a thread that was not read. */
  outsiders?: boolean;
  /** `all` of the blockers must let go, as a lock's readers, or `any` one of them must act, as at a pipe's other end. */
  needs: 'all' | 'any';
  evidence: Evidence;
  timed: boolean;
}

/** /proc gives a pipe that has no name as `pipe:[1234]`. */
export function isNamedPipe(file: string): boolean {
  return !file.startsWith('pipe:');
}
