import { decodeStruct, isValid } from '../../abi/lock';
import type { Layout } from '../../abi/platform';
import { offsetOf, type Struct } from '../../abi/struct';
import { plus, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { DeclaredKind, FutexRole, LibcLockRole } from '../../model/lock';
import type { LockWaitKind } from '../../model/snapshot';
import type { CallSite } from '../call-site';
import type { FutexCall } from './futex-call';
import type { Process } from '../process';
import type { ThreadIds } from '../thread-ids';

/** A thread that sleeps in futex, with all the evidence on what it waits for. */
export interface FutexWaiter extends CallSite, FutexCall {
  address: Address;
  process: Process;
  ids: ThreadIds;
  thread: CapturedThread;
  /** The wait of the C++ library that the names on the stack show. */
  cxxCall?: FutexRole | 'once';
}

export interface LockMatch {
  kind: LockWaitKind;
  lock: Address;
  /** The layout that the wait proves, where several were possible. */
  layout?: Layout;
  /** The mutex that a condvar's waiter has released. */
  mutex?: Address;
  role?: LibcLockRole | FutexRole | 'GIL';
  /** The lock stays held by a thread that has ended, and whose id it no longer tells. */
  ownerEnded?: boolean;
}

export type Match = LockMatch | { kind: 'join'; thread: number };
export type Matcher = (waiter: FutexWaiter) => Match | undefined;

export interface FoundWait {
  match: Match;
  timed: boolean;
  /** Other processes can end the wait. */
  shared: boolean;
  /** The thread would go back to sleep. One that was woken while the others were being stopped would not. */
  settled: boolean;
  /** The call has a timeout, but a library repeats it for ever. So the thread wakes now and then, and `timed` is false. */
  retried?: boolean;
  /** libc sleeps on a word of its own stack frame, as it does when the kernel refuses a wait. */
  parked?: boolean;
}

export interface Candidate {
  lock: Address;
  layout: Layout;
  struct: Struct;
  valid: boolean;
}

/** The locks that the futex word would belong to, were it their `field`: one for each layout that has that field. */
export function around({ process, address }: FutexWaiter, kind: DeclaredKind, field: string): Candidate[] {
  return process.platform.layouts(kind).flatMap((layout) => {
    const lock = layout.fields[field] ? plus(address, -offsetOf(layout, field)) : undefined;
    return (lock && candidateAt(process, kind, layout, lock)) ?? [];
  });
}

export function candidateAt(
  process: Process,
  kind: DeclaredKind,
  layout: Layout,
  lock: Address,
): Candidate | undefined {
  const struct = process.struct(layout, lock);
  return struct && { lock, layout, struct, valid: isValid(decodeStruct(kind, struct)) };
}

export function isDeclared({ process }: FutexWaiter, kind: DeclaredKind, lock: Address): boolean {
  const declared = process.declared.get(lock);
  return declared?.kind === kind && !declared.library;
}

/** True unless the names on the stack say that the thread is doing something else. */
export function mayBe({ callKind }: FutexWaiter, ...callKinds: CallSite['callKind'][]): boolean {
  return callKind === undefined || callKinds.includes(callKind);
}

const SEARCHED_STACK = 768;

export function stackWords({ process, thread }: Pick<FutexWaiter, 'process' | 'thread'>): Address[] {
  return process.words(thread.registers.sp ?? '0x0', SEARCHED_STACK);
}

/** What might point to a lock that the call's arguments do not name, from the likeliest group to the least. */
export function pointersNear({ process, thread }: Pick<FutexWaiter, 'process' | 'thread'>): Address[][] {
  const { scratchRegisters = [], savedRegisters = [] } = process.platform.cpu ?? {};
  const inRegisters = (names: string[]): Address[] => names.flatMap((name) => thread.registers[name] ?? []);
  return [inRegisters(scratchRegisters), inRegisters(savedRegisters), stackWords({ process, thread })].map((words) =>
    [...new Set(words)].filter((word) => word.length > '0xfff'.length && BigInt(word) % 4n === 0n),
  );
}
