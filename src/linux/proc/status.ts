import { readSmallFile } from './files';

/** What `/proc/ID/status` says of a thread. */
export interface Status {
  /** The id of the thread's process. */
  pid: number;
  name: string;
  /** The thread's id inside its PID namespace, where that is not ours. */
  innerTid?: number;
  /** It has exited, and only its entry is left. */
  ended: boolean;
  /** False for a kernel thread, and from the moment that a thread starts to exit. */
  hasMemory: boolean;
  kernelThread: boolean;
  /** Stopped by a signal or by a debugger. */
  stopped: boolean;
  /** The thread that traces it, or 0. */
  tracer: number;
  /** The real, effective and saved user ids. */
  uids: number[];
  /** The threads of the process, a main thread that has exited included. */
  threadCount: number;
  /** The signals that have a handler: bit 0 for signal 1. */
  caught: bigint;
  /** How often the thread has left a CPU. Null when the kernel does not say. */
  switches: number | null;
}

function field(text: string, name: string): string {
  const start = text.indexOf(`\n${name}:\t`);
  return start < 0 ? '' : text.slice(start + name.length + 3, text.indexOf('\n', start + 1));
}

/** Null when there is no such thread. */
export function readStatus(pid: number, tid?: number): Status | null {
  const text = readSmallFile(tid === undefined ? `/proc/${pid}/status` : `/proc/${pid}/task/${tid}/status`);
  if (!text) return null;
  const state = field(text, 'State').charAt(0);
  const ids = field(text, 'NSpid').split('\t');
  return {
    pid: Number(field(text, 'Tgid')),
    name: text.slice('Name:\t'.length, text.indexOf('\n')).replace(/\\([n\\])/g, (_, c) => (c === 'n' ? '\n' : c)),
    innerTid: ids.length > 1 ? Number(ids.at(-1)) : undefined,
    ended: state === 'Z' || state === 'X',
    hasMemory: field(text, 'VmSize') !== '',
    kernelThread: field(text, 'Kthread') === '1',
    stopped: state === 'T' || state === 't',
    tracer: Number(field(text, 'TracerPid')),
    uids: field(text, 'Uid').split('\t', 3).map(Number),
    threadCount: Number(field(text, 'Threads')),
    caught: BigInt(`0x${field(text, 'SigCgt') || 0}`),
    switches: switchesIn(text),
  };
}

/** The counts come last, so this is much cheaper than reading the other fields too. */
function switchesIn(text: string): number | null {
  const start = text.lastIndexOf('\nvoluntary_ctxt_switches:');
  const counts = start < 0 ? null : /\t(\d+)\n.*\t(\d+)/.exec(text.slice(start));
  return counts && Number(counts[1]) + Number(counts[2]);
}

export function readSwitches(pid: number, tid: number): number | null {
  return switchesIn(readSmallFile(`/proc/${pid}/task/${tid}/status`) ?? '');
}
