import { decodeSystemCall } from '../abi/system-calls';
import type { CapturedThread } from '../model/capture';
import type { KernelFacts } from '../model/kernel-facts';
import type { BlockedCall, Thread } from '../model/snapshot';
import type { Process } from './process';
import { syscallOf } from './waits/futex-call';

const EINTR = -4;

/** A sleep and a poll both go on as `restart_syscall` once they have been interrupted. */
const RESTARTED: [RegExp, BlockedCall][] = [
  [/sleep/, { name: 'nanosleep', timed: true }],
  [/poll/, { name: 'poll' }],
];

/** Says what the threads that wait for no lock are doing. */
export function addActivities(process: Process, threads: Map<number, Thread>, kernel?: KernelFacts): void {
  const facts = new Map(kernel?.threads.map((thread) => [thread.tid, thread]));
  for (const captured of process.capture.threads) {
    const [thread, known] = [threads.get(captured.tid), facts.get(captured.tid)];
    if (!thread) continue;
    if (known?.stopped === 'signal') thread.state = 'stopped';
    if (thread.wait) continue;
    // Attaching cuts some calls short, so /proc knows better, as long as the thread has stayed where it was.
    const { pc, sp } = captured.registers;
    const call = known?.call && known.pc === pc && known.sp === sp ? known.call : callOf(process, captured);
    if (call) thread.blockedIn = call.name === 'restart_syscall' ? (restarted(thread) ?? call) : call;
    else if (isRunning(process, captured)) thread.state ??= 'running';
  }
}

function callOf(process: Process, thread: CapturedThread): BlockedCall | undefined {
  const { number, args = [], result } = syscallOf(process, thread) ?? {};
  const call = number === undefined ? undefined : decodeSystemCall(process.target.arch, number, args);
  // A call that has a result was asleep only if the stop itself ended it.
  const wasCutShort =
    result === EINTR || (call?.name === 'write' && result !== undefined && result >= 0 && result < Number(args[2]));
  return result === undefined || wasCutShort ? call : undefined;
}

function restarted({ frames }: Thread): BlockedCall | undefined {
  return RESTARTED.find(([pattern]) => pattern.test(frames[0]?.function ?? ''))?.[1];
}

/** /proc gives no pc of a thread that runs. A debugger gives none of a thread that it could not read. */
function isRunning(process: Process, thread: CapturedThread): boolean {
  if (process.target.source === 'proc') return !thread.registers.pc;
  const number = process.platform.cpu?.syscall.number;
  const call = syscallOf(process, thread);
  return !!number && number in thread.registers && (!call || call.result !== undefined);
}
