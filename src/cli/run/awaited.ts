// Which processes a job is waiting for. The kernel often says only "any child", or that ctest sleeps in epoll, so this
// is a judgement. It decides when `run` acts on a suspicion, and is no part of a dump's verdict.
import { constants } from 'node:os';
import { checkProcess } from '../../inspect/check';
import type { Stat } from '../../linux/proc/process-table';
import { lookupOf } from '../../model/labels/lookup';
import type { BlockedCall, Snapshot, Thread } from '../../model/snapshot';
import { openFilesOf, signalsOf } from './process-facts';

const { SIGCHLD, SIGINT } = constants.signals;

const WAITS_FOR_CHILD = /^wait/;
const WAITS_FOR_EVENT = /poll|select|sigsuspend|sigtimedwait|pause/;

/** A shell or a test runner waits for the child that it started last. A shell's `&` makes a child ignore SIGINT. */
function foreground(parent: number, children: number[]): number[] {
  const ignoresInterrupt = (pid: number): boolean => signalsOf(pid, 'SigIgn').includes(SIGINT);
  const last = children.at(-1);
  return last === undefined || (ignoresInterrupt(last) && !ignoresInterrupt(parent)) ? children : [last];
}

function readsOutputOf(parent: number, child: number): boolean {
  const theirs = openFilesOf(child);
  const outputs = [theirs.get(1), theirs.get(2)].filter((file) => file?.startsWith('pipe:'));
  return [...openFilesOf(parent)].some(([fd, file]) => fd > 2 && outputs.includes(file));
}

function awaitedChildren(pid: number, { name, child, timed }: BlockedCall, children: number[]): number[] {
  if (WAITS_FOR_CHILD.test(name)) return child && child > 0 ? [child] : foreground(pid, children);
  if (!WAITS_FOR_EVENT.test(name)) return [];
  const hearsOfAll = !timed && signalsOf(pid, 'SigCgt').includes(SIGCHLD);
  return foreground(pid, hearsOfAll ? children : children.filter((each) => readsOutputOf(pid, each)));
}

/** A helper thread may wait for a child while the program has other things to do. */
function goesOnByItself({ tid, wait, blockedIn }: Thread, pid: number): boolean {
  if (!wait && !blockedIn) return true;
  return tid === pid && (wait?.timed === true || blockedIn?.name.includes('nanosleep') === true);
}

function awaitedBy(pid: number, snapshot: Snapshot, members: Stat[]): number[] {
  if (snapshot.threads.some((thread) => goesOnByItself(thread, pid))) return [];
  const children = members.filter(({ parent }) => parent === pid).map((child) => child.pid);
  const lookup = lookupOf(snapshot);
  return snapshot.threads.flatMap(({ tid, blockedIn }) => {
    const edge = lookup.edge(tid);
    if (edge && edge.resource.kind !== 'child') {
      return edge.blockers.flatMap((blocker) => lookup.otherProcessOf(blocker)?.pid ?? []);
    }
    return blockedIn ? awaitedChildren(pid, blockedIn, children) : [];
  });
}

export type Reader = (pid: number) => Promise<Snapshot | undefined>;

export const readIfPossible: Reader = (pid) => checkProcess(pid).catch(() => undefined);

/** Follows the program's waits to the members that wait for no other. `read` may end a chain by giving nothing. */
export async function awaitedMembers(program: number, members: Stat[], read: Reader): Promise<number[]> {
  const inJob = new Set(members.map(({ pid }) => pid));
  const reached = new Set([program]);
  const ends: number[] = [];
  for (const pid of reached) {
    const snapshot = await read(pid);
    const awaited = snapshot ? awaitedBy(pid, snapshot, members).filter((other) => inJob.has(other)) : [];
    if (awaited.length === 0) ends.push(pid);
    for (const other of awaited) reached.add(other);
  }
  return ends;
}
