import { readdirSync } from 'node:fs';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import type { Address } from '../../model/address';
import { whileAlive } from './access';
import { readSmallFile, unlessGone } from './files';
import { readStatus, readSwitches, readThreadStatus, type ThreadStatus } from './status';

const LISTING_ATTEMPTS = 5;
/** A few milliseconds of reading, after which an editor gets its turn. */
const THREADS_PER_SLICE = 128;
/** What `syscall` holds for a thread that has no user space left. */
const EXITED = '-1 0x0 0x0\n';
export const RUNNING = 'running\n';

export interface ThreadList {
  tids: number[];
  /** True when at one moment of the listing the process had no thread but these. */
  complete: boolean;
}

export interface Task {
  tid: number;
  /** Its `syscall` file: `running`, or the call's number and arguments, then sp and pc. */
  syscall: string;
  /** Read before `syscall`. */
  status?: ThreadStatus;
}

export function listTids(pid: number): number[] {
  return unlessGone(() => readdirSync(`/proc/${pid}/task`).map(Number)) ?? [];
}

/**
 * The kernel's listing can skip live threads when others exit during it. Threads that are in two listings were alive
 * between them, so if they are as many as the kernel counted in between, there were no others.
 */
export function listThreads(pid: number): ThreadList {
  let tids = listTids(pid);
  for (let attempt = 0; attempt < LISTING_ATTEMPTS; attempt++) {
    const earlier = new Set(tids);
    const count = readStatus(pid)?.threadCount;
    tids = listTids(pid);
    if (tids.filter((tid) => earlier.has(tid)).length === count) return { tids, complete: true };
  }
  return { tids, complete: false };
}

/** Null for a thread that has exited. A thread that has been woken is `running`, even before it gets a CPU. */
export function readSyscall(pid: number, tid: number): string | null {
  const line = whileAlive(pid, tid, () => readSmallFile(`/proc/${pid}/task/${tid}/syscall`));
  return line === EXITED && !readStatus(pid, tid)?.hasMemory ? null : line;
}

/** A thread that runs has none of these. One that sleeps outside a call, as in a page fault, has no `call`. */
export function parseSyscall(line: string): { call?: { number: number; args: Address[] }; sp?: Address; pc?: Address } {
  const words = line.trimEnd().split(' ') as Address[];
  const call = words.length > 3 ? { number: Number(words[0]), args: words.slice(1, -2) } : undefined;
  return words.length < 3 ? {} : { call, sp: words.at(-2), pc: words.at(-1) };
}

/**
 * True when the thread has slept in the same call since `task` was read. Had it run, it would be `running` now, or
 * have left its CPU once more. The order matters: the first count precedes the call, and the second follows it.
 */
export function hasNotRun(pid: number, { tid, syscall, status }: Task): boolean {
  const before = status?.switches ?? null;
  if (before === null || syscall === RUNNING) return false;
  return readSyscall(pid, tid) === syscall && readSwitches(pid, tid) === before;
}

/** Calls `visit` for each item, without holding up the event loop for long. */
export async function inSlices<T>(items: T[], visit: (item: T) => void, signal?: AbortSignal): Promise<void> {
  for (let start = 0; start < items.length; start += THREADS_PER_SLICE) {
    if (start > 0) await letOthersRun();
    signal?.throwIfAborted();
    items.slice(start, start + THREADS_PER_SLICE).forEach(visit);
  }
}

/** Leaves out the threads that have exited. */
export async function readTasks(
  pid: number,
  tids: number[],
  withStatus: boolean,
  signal?: AbortSignal,
): Promise<Task[]> {
  const tasks: Task[] = [];
  const read = (tid: number): void => {
    const status = withStatus ? readThreadStatus(pid, tid) : undefined;
    if (status === null || status?.hasMemory === false) return;
    const syscall = readSyscall(pid, tid);
    if (syscall !== null) tasks.push({ tid, syscall, status });
  };
  await inSlices(tids, read, signal);
  return tasks;
}
