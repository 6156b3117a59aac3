// Decides which threads are drawn, and which of them share a node.
import { ownerOf } from '../../model/lock';
import type { Finding, Snapshot, Thread } from '../../model/snapshot';
import { groupBy } from '../../model/group-by';
import { isCycle, lookupOf, siteOf, threadsOf, type Lookup } from '../../model/labels';
import type { Role, Scope } from './graph';

const LONGEST_WHOLE_CYCLE = 12;
/** How many threads of a longer cycle are drawn on each side of the fold. */
const CYCLE_ENDS = 2;
const SMALLEST_FOLD = 3;
/** Beyond this nobody can read the picture, and laying it out takes seconds. */
const MAX_GROUPS = 80;

/** The threads of one node. With the role `cycle`, several are a stretch of a long cycle; otherwise they are alike. */
export interface ThreadGroup {
  threads: [Thread, ...Thread[]];
  role: Role;
}

export function foldThreads(snapshot: Snapshot, scope: Scope): { groups: ThreadGroup[]; unrelated: number } {
  const lookup = lookupOf(snapshot);
  const roles = rolesOf(snapshot.findings);
  const blocked = groupBy(snapshot.threads, (thread) => blockerOf(thread, lookup));
  const involved = (thread: Thread): boolean => !!thread.wait || thread.holds.length > 0 || blocked.has(thread.tid);
  const related = (thread: Thread): boolean => (roles.size > 0 ? roles.has(thread.tid) : involved(thread));
  const inScope = new Set(snapshot.threads.filter((thread) => scope === 'all' || related(thread)));

  // What matters most comes first, and each thread before those that wait for it, so that any cut leaves sense.
  const ordered = new Set<Thread>();
  const addWithWaiters = (threads: Thread[]): void => {
    const queue = threads.filter((thread) => inScope.has(thread) && !ordered.has(thread));
    for (const thread of queue) {
      if (ordered.has(thread)) continue;
      ordered.add(thread);
      for (const waiter of blocked.get(thread.tid) ?? []) if (inScope.has(waiter)) queue.push(waiter);
    }
  };
  for (const finding of snapshot.findings) addWithWaiters(threadsOf(finding.threads, lookup));
  for (const thread of inScope)
    if (blocked.has(thread.tid) && blockerOf(thread, lookup) === null) addWithWaiters([thread]);
  addWithWaiters([...inScope].filter(involved));
  addWithWaiters([...inScope]);

  const roleOf = (thread: Thread): Role => roles.get(thread.tid) ?? 'other';
  const alike = groupBy(
    [...ordered].filter((thread) => roleOf(thread) !== 'cycle'),
    (thread) => (blocked.has(thread.tid) ? thread : `${roleOf(thread)} ${likeness(thread, lookup)}`),
  );
  const others = [...alike.values()].flatMap((threads) => split(threads, roleOf(threads[0])).map((group) => [group]));
  const cycles = snapshot.findings.filter(isCycle).map((cycle) => foldCycle(threadsOf(cycle.threads, lookup)));
  const groups: ThreadGroup[] = [];
  for (const whole of [...cycles, ...others]) {
    if (groups.length + whole.length > MAX_GROUPS) break;
    groups.push(...whole);
  }
  return { groups, unrelated: snapshot.threads.length - inScope.size };
}

function rolesOf(findings: Finding[]): Map<number, Role> {
  const roles = new Map<number, Role>();
  for (const finding of findings) for (const tid of finding.behind ?? []) roles.set(tid, 'behind');
  for (const { kind, threads } of findings) {
    // When all are blocked, none of them stands out.
    for (const tid of threads) roles.set(tid, kind === 'all-blocked' ? 'other' : 'finding');
  }
  for (const cycle of findings.filter(isCycle)) for (const tid of cycle.threads) roles.set(tid, 'cycle');
  return roles;
}

function blockerOf({ wait }: Thread, lookup: Lookup): number | null {
  if (!wait) return null;
  if (wait.kind === 'join') return wait.thread;
  const lock = lookup.lock(wait.lock);
  return lock ? ownerOf(lock) : null;
}

/** Equal for threads that wait in one place for the same thing, or each for an ownerless lock of its own. */
function likeness(thread: Thread, lookup: Lookup): string {
  const { wait } = thread;
  const place = (siteOf(thread) ?? thread.frames[0])?.pc;
  if (!wait) return `${place} ${thread.holds.length > 0}`;
  const own =
    wait.kind !== 'join' && blockerOf(thread, lookup) === null && lookup.lock(wait.lock)?.waiters.length === 1;
  const object = wait.kind === 'join' ? wait.thread : own ? lookup.lock(wait.lock)?.state : wait.lock;
  return `${place} ${wait.kind} ${wait.timed} ${object}`;
}

function split(threads: Thread[], role: Role, smallestFold = SMALLEST_FOLD): ThreadGroup[] {
  const [first, ...rest] = threads;
  if (first && threads.length >= smallestFold) return [{ threads: [first, ...rest], role }];
  return threads.map((thread) => ({ threads: [thread], role }));
}

function foldCycle(threads: Thread[]): ThreadGroup[] {
  const each = (some: Thread[]): ThreadGroup[] => split(some, 'cycle', Infinity);
  if (threads.length <= LONGEST_WHOLE_CYCLE) return each(threads);
  const stretch = split(threads.slice(CYCLE_ENDS + 1, -CYCLE_ENDS), 'cycle');
  return [...each(threads.slice(0, CYCLE_ENDS + 1)), ...stretch, ...each(threads.slice(-CYCLE_ENDS))];
}
