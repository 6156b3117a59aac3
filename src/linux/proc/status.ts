import { readSmallFile } from './files';

/** What `/proc/ID/status` says of a thread alone. */
export interface ThreadStatus {
  name: string;
  /** The thread's id inside its PID namespace, where that is not ours. */
  innerTid?: number;
  /** It has exited, and only its entry is left. */
  ended: boolean;
  /** False for a kernel thread, and from the moment that a thread starts to exit. */
  hasMemory: boolean;
  /** Stopped by a signal or by a debugger. */
  stopped: boolean;
  /** The thread that traces it, or 0. */
  tracer: number;
  /** How often the thread has left a CPU. Null when the kernel does not say. */
  switches: number | null;
}

/** The same, with what it says of the thread's process. */
export interface Status extends ThreadStatus {
  pid: number;
  kernelThread: boolean;
  /** The real, effective and saved user ids. */
  uids: number[];
  /** The threads of the process, a main thread that has exited included. */
  threadCount: number;
  /** The signals that have a handler: bit 0 for signal 1. */
  caught: bigint;
}

const SWITCHES = /voluntary_ctxt_switches:\t(\d+)\n.*\t(\d+)/;

/** `label` is the field's name between its line break and its tab. */
function field(text: string, label: string): string {
  const start = text.indexOf(label);
  return start < 0 ? '' : text.slice(start + label.length, text.indexOf('\n', start + 1));
}

function statusText(pid: number, tid?: number): string | null {
  return readSmallFile(tid === undefined ? `/proc/${pid}/status` : `/proc/${pid}/task/${tid}/status`);
}

function parseThread(text: string): ThreadStatus {
  const state = field(text, '\nState:\t').charAt(0);
  const ids = field(text, '\nNSpid:\t');
  const name = text.slice('Name:\t'.length, text.indexOf('\n'));
  return {
    name: name.includes('\\') ? name.replace(/\\([n\\])/g, (_, c) => (c === 'n' ? '\n' : c)) : name,
    innerTid: ids.includes('\t') ? Number(ids.split('\t').at(-1)) : undefined,
    ended: state === 'Z' || state === 'X',
    hasMemory: text.includes('\nVmSize:\t'),
    stopped: state === 'T' || state === 't',
    tracer: Number(field(text, '\nTracerPid:\t')),
    switches: switchesIn(text),
  };
}

function switchesIn(text: string): number | null {
  const counts = SWITCHES.exec(text);
  return counts && Number(counts[1]) + Number(counts[2]);
}

/** Null when there is no such thread. */
export function readStatus(pid: number, tid?: number): Status | null {
  const text = statusText(pid, tid);
  if (!text) return null;
  return {
    ...parseThread(text),
    pid: Number(field(text, '\nTgid:\t')),
    kernelThread: field(text, '\nKthread:\t') === '1',
    uids: field(text, '\nUid:\t').split('\t', 3).map(Number),
    threadCount: Number(field(text, '\nThreads:\t')),
    caught: BigInt(`0x${field(text, '\nSigCgt:\t') || 0}`),
  };
}

/** For when every thread is read, since parsing all fields costs half as much as reading the file. */
export function readThreadStatus(pid: number, tid: number): ThreadStatus | null {
  const text = statusText(pid, tid);
  return text ? parseThread(text) : null;
}

export function readSwitches(pid: number, tid: number): number | null {
  return switchesIn(statusText(pid, tid) ?? '');
}
