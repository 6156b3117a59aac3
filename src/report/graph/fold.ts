// Decides which threads are drawn, and which of them share a node.
import { groupBy } from '../../model/group-by';
import { isCycle, lookupOf, siteOf, threadsOf, type Lookup } from '../../model/labels';
import type { Snapshot, Thread } from '../../model/snapshot';
import type { Scope } from './graph';
import { activityLabel, edgeVerb, endsAtRoot, lockOf, resourceId } from './resources';
import { byImportance, isInvolved, rolesOf, type Role } from './roles';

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
  const roleOf = rolesOf(snapshot);
  const ordered = byImportance(snapshot);
  const inScope = new Set(scope === 'all' ? ordered : relatedThreads(snapshot, ordered, roleOf));
  const alike = groupBy(
    ordered.filter((thread) => inScope.has(thread) && roleOf(thread) !== 'cycle'),
    (thread) => likeness(thread, roleOf(thread), lookup),
  );
  const others = [...alike.values()].flatMap((threads) => split(threads, roleOf(threads[0])).map((group) => [group]));
  const cycles = snapshot.findings.filter(isCycle).map((cycle) => foldCycle(threadsOf(cycle.threads, lookup)));
  const groups: ThreadGroup[] = [];
  for (const whole of [...cycles, ...others]) {
    if (groups.length + whole.length > MAX_GROUPS) break;
    groups.push(...whole);
  }
  return { groups, unrelated: ordered.length - inScope.size };
}

/** Whoever stands in a related thread's way is related too, so that no chain is cut short. */
function relatedThreads(snapshot: Snapshot, threads: Thread[], roleOf: (thread: Thread) => Role): Set<Thread> {
  const lookup = lookupOf(snapshot);
  const explained = threads.filter((thread) => roleOf(thread) !== 'other' && roleOf(thread) !== 'idle');
  const related = new Set(explained.length > 0 ? explained : threads.filter((thread) => isInvolved(thread, snapshot)));
  if (related.size === 0 && snapshot.findings.length > 0) return new Set(threads);
  for (const thread of related) {
    const edge = lookup.edge(thread.tid);
    if (edge && !endsAtRoot(edge, roleOf(thread)))
      for (const each of threadsOf(edge.blockers, lookup)) related.add(each);
  }
  return related;
}

/** Equal for threads in one place that block the same things and wait for the same, or each for one of its own. */
function likeness(thread: Thread, role: Role, lookup: Lookup): string {
  const { tid } = thread;
  const edge = lookup.edge(tid);
  const place = (siteOf(thread) ?? thread.frames[0])?.pc;
  const blocks = new Set(lookup.blockedBy(tid).map(({ resource }) => resourceId(resource)));
  const common = [role, lookup.otherProcessOf(tid)?.pid, place, ...blocks].join(' ');
  if (!edge) return `${common} ${lookup.heldBy(tid).length > 0} ${role === 'root' && activityLabel(thread, lookup)}`;
  const lock = lockOf(edge.resource, lookup);
  const own = edge.blockers.length === 0 && !edge.missing && lock?.waiters.length === 1;
  return `${common} ${edgeVerb(edge, lookup)} ${edge.timed} ${own ? lock.state : resourceId(edge.resource)}`;
}

function split(threads: Thread[], role: Role, smallestFold = role === 'idle' ? 2 : SMALLEST_FOLD): ThreadGroup[] {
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
