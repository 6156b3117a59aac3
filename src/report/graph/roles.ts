// What part each thread plays, and the order in which threads matter. The graph and the stacks share both.
import { allThreadsOf, explanationsOf, isCycle, isStall, lookupOf, threadsOf } from '../../model/labels';
import type { Snapshot, Thread } from '../../model/snapshot';

/**
 * `cycle`: part of a cycle. `finding`: part of another finding. `root`: where a stall's chain ends.
 * `behind`: only stuck behind one of those. `idle`: waits for work.
 */
export type Role = 'cycle' | 'finding' | 'root' | 'behind' | 'other' | 'idle';

export const ROLE_NOTES: Record<Role, string[]> = {
  cycle: ['part of a cycle'],
  finding: ['part of a finding'],
  root: ['the root of a stall'],
  behind: ['stuck behind another thread'],
  other: [],
  idle: ['idle'],
};

export function rolesOf(snapshot: Snapshot): (thread: Thread) => Role {
  const explanations = explanationsOf(snapshot);
  const roles = new Map<number, Role>();
  const assign = (tids: number[], role: Role): void => tids.forEach((tid) => roles.has(tid) || roles.set(tid, role));
  for (const cycle of snapshot.findings.filter(isCycle)) assign(cycle.threads, 'cycle');
  // When all are blocked, none of them stands out.
  const pointed = explanations.filter(({ kind }) => kind !== 'all-blocked');
  for (const each of pointed) assign(each.threads, isStall(each) ? 'root' : 'finding');
  for (const each of pointed) assign(each.behind ?? [], 'behind');
  return (thread) => roles.get(thread.tid) ?? (thread.idle ? 'idle' : 'other');
}

/** True for a thread that waits, holds a lock or stands in another's way. */
export function isInvolved({ tid, wait, idle }: Thread, snapshot: Snapshot): boolean {
  const lookup = lookupOf(snapshot);
  return !idle && (!!wait || !!lookup.edge(tid) || lookup.heldBy(tid).length + lookup.blockedBy(tid).length > 0);
}

/** The causes first and the idle last, and each thread before those that wait for it, so that any cut leaves sense. */
export function byImportance(snapshot: Snapshot): Thread[] {
  const lookup = lookupOf(snapshot);
  const all = allThreadsOf(snapshot);
  const ordered = new Set<Thread>();
  const addWithWaiters = (threads: Thread[]): void => {
    const queue = [...threads];
    for (const thread of queue) {
      if (ordered.has(thread)) continue;
      ordered.add(thread);
      for (const { waiter } of lookup.blockedBy(thread.tid)) queue.push(...threadsOf([waiter], lookup));
    }
  };
  for (const { kind, threads } of explanationsOf(snapshot)) {
    if (kind !== 'all-blocked') addWithWaiters(threadsOf(threads, lookup));
  }
  for (const thread of all) {
    const endsAChain = lookup.blockedBy(thread.tid).length > 0 && !lookup.edge(thread.tid)?.blockers.length;
    if (endsAChain && !thread.idle) addWithWaiters([thread]);
  }
  addWithWaiters(all.filter((thread) => isInvolved(thread, snapshot)));
  return [...new Set([...ordered, ...all.filter(({ idle }) => !idle), ...all])];
}
