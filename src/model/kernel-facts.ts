import type { Address } from './address';
import type { BlockedCall } from './snapshot';
import type { Resource } from './wait-edge';

/** What /proc says of a process besides its memory, with no judgement made. Plain JSON. */
export interface KernelFacts {
  pid: number;
  /** It has forked, and has not called exec. */
  beforeExec: boolean;
  /** Which handlers it has installed: for a signal that usually brings `work`, as SIGALRM or SIGHUP, or only for `other` ones. */
  handlers: 'work' | 'other' | 'none';
  /** The threads that are stopped, or asleep in a call that is no futex. */
  threads: ThreadFacts[];
  /** The memory that other processes can map too. */
  sharedMappings: SharedMapping[];
}

export interface ThreadFacts {
  tid: number;
  /** Where the thread stood, which tells whether a later capture is of the same call. */
  pc?: Address;
  sp?: Address;
  stopped?: 'signal' | 'debugger';
  call?: BlockedCall;
  otherEnd?: OtherEnd;
}

/** The processes that could end a wait for a child, a pipe or a file lock. */
export interface OtherEnd {
  resource: Resource;
  pids: number[];
  /** False when some process hid its descriptors, or may yet open the pipe by its name. */
  complete: boolean;
  /** A named pipe that is waited on as a server waits for its clients. */
  awaitsNewcomers?: boolean;
}

export interface SharedMapping {
  start: number;
  end: number;
  offset: number;
  /** Device and inode. */
  file: string;
  /** No file is behind it. */
  anonymous: boolean;
  /** For a mapping in which a thread waits: the processes that map the same file. */
  sharers?: {
    pids: number[];
    /** False when a process that is hidden from us may map it too. */
    complete: boolean;
  };
}

/** The facts as if these threads still slept in their calls. */
export function withoutStops(kernel: KernelFacts, tids: ReadonlySet<number>): KernelFacts {
  const threads = kernel.threads.map((thread) => (tids.has(thread.tid) ? { ...thread, stopped: undefined } : thread));
  return { ...kernel, threads };
}
