import { readlinkSync } from 'node:fs';
import { decodeSystemCall, maySleep } from '../../abi/system-calls';
import { withReader } from '../../linux/elf/headers';
import { whileAlive } from '../../linux/proc/access';
import { fcntlRequest, flockRequest, type LockRequest } from '../../linux/proc/file-locks';
import { readListed, type ProcessScan } from '../../linux/proc/scan';
import { readStatus } from '../../linux/proc/status';
import { parseSyscall, type Task } from '../../linux/proc/tasks';
import type { Address } from '../../model/address';
import type { KernelFacts, SharedMapping, ThreadFacts } from '../../model/kernel-facts';
import { otherEndOf } from './other-ends';

const bits = (...signals: number[]): bigint => signals.reduce((mask, signal) => mask | (1n << BigInt(signal - 1)), 0n);
/** SIGHUP, SIGUSR1, SIGUSR2, SIGALRM, SIGIO, and the real-time signals that libc leaves to the program. */
const WORK_SIGNALS = bits(1, 10, 12, 14, 29) | (~0n << 34n);
/** Faults, which only a running thread gets, and libc's own signals. */
const NO_WAKE_UP = bits(4, 5, 6, 7, 8, 11, 31, 32, 33, 34);

export interface KernelFactsRequest {
  pid: number;
  arch: string | null;
  tasks: Task[];
  sharedMappings: SharedMapping[];
  scan: ProcessScan;
}

/** Looks at other processes only where a thread waits for something that they could have. */
export function readKernelFacts({ pid, arch, tasks, sharedMappings, scan }: KernelFactsRequest): KernelFacts {
  const status = readStatus(pid);
  const waitedAt: number[] = [];
  const threads = tasks.flatMap(({ tid, syscall, status: own = status }): ThreadFacts | [] => {
    const { call: raw, pc, sp } = parseSyscall(syscall);
    const call = raw && decodeSystemCall(arch, raw.number, raw.args);
    const stopped = own?.stopped ? (own.tracer ? 'debugger' : 'signal') : undefined;
    if (raw && (!call || call.name === 'restart_syscall')) waitedAt.push(Number(raw.args[0]));
    // A thread is often stopped on its way out of a call that never sleeps, such as the one by which `abort` signals it.
    if (!call || (stopped && !maySleep(call))) return stopped ? { tid, stopped } : [];
    const file =
      call.descriptor !== undefined && whileAlive(pid, tid, () => readlinkSync(`/proc/${tid}/fd/${call.descriptor}`));
    if (file) call.file = file;
    const stop = stopped && { request: lockRequestOf(pid, tid, call.name, raw.args, arch) };
    const otherEnd = otherEndOf(pid, tid, call, scan, stop);
    // A process in a PID namespace knows its child by another id.
    if (otherEnd && call.child !== undefined && call.child > 0) call.child = otherEnd.pids[0];
    return { tid, pc, sp, stopped, call, otherEnd };
  });
  const caught = (status?.caught ?? 0n) & ~NO_WAKE_UP;
  return {
    pid,
    beforeExec: readListed(pid)?.beforeExec ?? false,
    handlers: caught & WORK_SIGNALS ? 'work' : caught ? 'other' : 'none',
    threads,
    sharedMappings: sharedMappings.map((mapping) =>
      waitedAt.some((address) => mapping.start <= address && address < mapping.end)
        ? { ...mapping, sharers: scan.sharersOf(mapping.file, mapping.anonymous) }
        : mapping,
    ),
  };
}

function lockRequestOf(
  pid: number,
  tid: number,
  call: string,
  args: Address[],
  arch: string | null,
): LockRequest | undefined {
  const [, operation = 0, range = 0] = args.map(Number);
  if (call === 'flock') return flockRequest(operation);
  if (call !== 'fcntl' || !arch?.endsWith('64')) return undefined;
  return (
    whileAlive(pid, tid, () => withReader(`/proc/${tid}/mem`, (read) => fcntlRequest(operation, range, read))) ??
    undefined
  );
}

/** The other processes that this one's threads wait for. */
export function processesAwaited({ pid, threads, sharedMappings }: KernelFacts): number[] {
  const lists = [...threads.map(({ otherEnd }) => otherEnd), ...sharedMappings.map(({ sharers }) => sharers)];
  return [...new Set(lists.flatMap((list) => list?.pids ?? []))].filter((other) => other !== pid);
}
