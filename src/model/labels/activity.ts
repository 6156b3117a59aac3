// What a thread is doing when it waits for no lock, and the things besides locks that it can wait for.
import type { BlockedCall, Thread } from '../snapshot';
import type { Resource } from '../wait-edge';
import { lockLabel } from './lock';
import type { Lookup } from './lookup';
import { escapeControls, someOf } from './text';
import { tidLabel } from './thread';

/** With what follows when the file is known. */
const ACTIVITIES: [RegExp, string, string?][] = [
  [/^(read|pread|recv|mq_timedreceive)/, 'reading', 'reading'],
  [/^(write|pwrite|send|mq_timedsend)/, 'writing', 'writing to'],
  [/^connect/, 'connecting a socket'],
  [/^accept/, 'waiting for a connection'],
  [/^f(data)?sync/, 'flushing a file to disk', 'flushing'],
  [/^(flock|fcntl)/, 'waiting for a file lock', 'waiting for a lock on'],
  [/^(epoll_|p?poll|p?select|io_getevents|io_uring)/, 'waiting for events'],
  [/nanosleep$/, 'sleeping'],
  [/^(pause|rt_sig)/, 'waiting for a signal'],
  [/^open/, 'opening a file'],
  [/^sem(timed)?op/, 'waiting for a System V semaphore'],
  [/^msg(rcv|snd)/, 'waiting on a System V message queue'],
  [/^(vfork|clone)/, 'starting a child process'],
  [/^restart_syscall/, 'sleeping or polling'],
];

/** `a pipe`, `a socket`, `an eventfd`, or the path. */
export function fileLabel(file: string): string {
  const kind = /^(?:anon_inode:\[?([^\]]+)\]?|(\w+):\[\d+\])$/.exec(file);
  const name = kind?.[1] ?? kind?.[2];
  return escapeControls(name ? `${/^[aeiou]/.test(name) ? 'an' : 'a'} ${name}` : file);
}

/** `seq (4101)`, `process 4101`. It has its main thread's name, as in `ps`, so a script is not called by its interpreter. */
export function processLabel(pid: number, lookup: Pick<Lookup, 'process' | 'thread'>): string {
  const [program, own] = [lookup.process(pid)?.program, lookup.thread(pid)?.name];
  const name = own && !program?.startsWith(own) ? own : program;
  return name ? `${escapeControls(name)} (${pid})` : `process ${pid}`;
}

function callActivity({ name, file, child }: BlockedCall, lookup: Lookup): string {
  if (child !== undefined)
    return child > 0 ? `waiting for its child ${processLabel(child, lookup)}` : 'waiting for a child process';
  const [, alone, withFile] = ACTIVITIES.find(([pattern]) => pattern.test(name)) ?? [];
  if (alone === 'writing' && file?.startsWith('pipe:')) return 'writing to a full pipe';
  if (withFile && file) return `${withFile} ${fileLabel(file)}`;
  return alone ?? `in ${escapeControls(name)}`;
}

/** `reading a socket`, `running`, `stopped`: words that follow "is". Null for a thread that waits for a lock, or of which nothing is known. */
export function activityOf(thread: Thread, lookup: Lookup): string | null {
  if (thread.state === 'stopped') return 'stopped by a signal';
  if (thread.blockedIn) return callActivity(thread.blockedIn, lookup);
  return thread.state === 'running' ? 'running' : null;
}

/** `read on descriptor 3, socket:[81], no timeout`: the call as strace and /proc know it. */
export function callDetails({ name, descriptor, file, timed }: BlockedCall): string {
  const call = typeof descriptor === 'number' ? `${name} on descriptor ${descriptor}` : name;
  const timeout = typeof timed === 'boolean' && (timed ? 'with a timeout' : 'no timeout');
  return escapeControls(
    [call, !file?.startsWith('/') && file, !name.endsWith('nanosleep') && timeout].filter(Boolean).join(', '),
  );
}

/** `journal_lock`, `room in pipe:[81]`, `the lock on /var/data.lock`, `the end of seq (4101)`. */
export function resourceLabel(resource: Resource, lookup: Lookup): string {
  switch (resource.kind) {
    case 'lock': {
      const lock = lookup.lock(resource.address, resource.pid);
      return lock ? lockLabel(lock) : resource.address;
    }
    case 'thread':
      return `the end of ${tidLabel(resource.tid, lookup)}`;
    case 'child':
      return resource.pids.length === 0
        ? 'the end of a child'
        : `the end of ${resource.pids.length > 1 ? 'one of ' : ''}${someOf(resource.pids, 3, (pid) => processLabel(pid, lookup))}`;
    case 'file-lock':
      return `the lock on ${escapeControls(resource.file)}`;
    case 'pipe':
      return escapeControls(`${resource.wants} in ${resource.file}`);
    default:
      return escapeControls((resource satisfies never as { kind: string }).kind);
  }
}
