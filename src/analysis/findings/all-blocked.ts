import type { Lookup } from '../../model/labels';
import type { Lock } from '../../model/lock';
import { mayBeShared } from '../shared-locks';
import type { ProcessState } from '../wait-state';
import type { FoundWait } from '../waits/futex-waiter';

/** True when every thread of the process waits, with no timeout, for something that only one of them could do. */
export function isAllBlocked(process: ProcessState, lookup: Lookup): boolean {
  const { threads, waits, locks, allThreads } = process;
  const isBlocked = (tid: number): boolean => {
    const wait = waits.get(tid);
    if (!wait) {
      const edge = lookup.edge(tid);
      return (
        !!edge &&
        edge.complete &&
        !edge.outsiders &&
        edge.blockers.length > 0 &&
        edge.blockers.every((other) => threads.has(other))
      );
    }
    if (wait.timed) return false;
    if (wait.match.kind === 'join') return wait.settled;
    const lock = locks.get(wait.match.lock);
    if (wait.shared && (!lock || mayBeShared(process, lock))) return false;
    return wait.settled || hasNoSignalFor(lock, wait);
  };
  return allThreads && threads.size > 0 && [...threads.keys()].every(isBlocked);
}

/** A condvar's futex word also changes when another waiter is signalled. */
function hasNoSignalFor(lock: Lock | undefined, { match }: FoundWait): boolean {
  if (match.kind !== 'cond' || lock?.kind !== 'cond' || !lock.groups) return false;
  return lock.groups.reduce((sum, group) => sum + group.unsignalled, 0) === lock.waiterCount;
}
