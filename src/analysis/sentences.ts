// What the messages of findings and stalls are made of.
import { someOf, threadLabel, type Lookup } from '../model/labels';
import type { Lock } from '../model/lock';
import type { Finding, Thread } from '../model/snapshot';

export type Cause = NonNullable<Finding['cause']>;
export type Explanation = Pick<Finding, 'message' | 'notes' | 'cause'>;

export const NAMED_AT_MOST = 3;
export const HANDLER_CAUSE = 'a signal handler that locks what the interrupted code holds';

/** `story` is what the threads' own entries show too, and `notes` what they do not. */
export function explanation(story: string | null, notes: (string | false | undefined)[], cause?: Cause): Explanation {
  const said = notes.flatMap((note) => note || []);
  return { message: [story, ...said, cause?.text].filter(Boolean).join(' '), notes: said, ...(cause && { cause }) };
}

export function names(threads: Thread[]): string {
  const [first, second] = threads.slice(0, 2).map(threadLabel);
  return threads.length === 2 ? `${first} and ${second}` : someOf(threads, NAMED_AT_MOST, threadLabel);
}

export function isInHandler(thread: Thread): boolean {
  return thread.frames.some((frame) => frame.signal);
}

/** The lock that a thread of any process waits for. */
export function lockWantedBy(tid: number, lookup: Lookup): Lock | undefined {
  const resource = lookup.edge(tid)?.resource;
  return resource?.kind === 'lock' ? lookup.lock(resource.address, resource.pid) : undefined;
}

/** For a process in which every thread is blocked: one of them reads an input that no other process can write to. */
export function ownInputCause(threads: Thread[], lookup: Lookup): Cause | undefined {
  const readsOwnInput = ({ tid, blockedIn }: Thread): boolean => {
    const { resource } = lookup.edge(tid) ?? {};
    return resource?.kind === 'pipe' && resource.wants === 'data' && blockedIn?.descriptor === 0;
  };
  if (!threads.some(readsOwnInput)) return undefined;
  return {
    code: 'own-input',
    text: 'Likely cause: the process inherited the writing end of its own input, which therefore never ends. Close that end before exec, or make the pipe with O_CLOEXEC.',
  };
}
