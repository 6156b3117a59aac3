import { groupBy } from '../model/group-by';
import type { Lookup } from '../model/labels';
import { roleOf } from '../model/lock';
import type { Thread } from '../model/snapshot';
import { lockWantedBy } from './sentences';

const LISTENING = /^(accept|epoll_|io_getevents|io_uring)/;
const RESTING = /^(p?poll|p?select|pause|rt_sig|restart_syscall)|nanosleep$/;

/**
 * Marks the threads that only wait for work. A lone thread on a condvar may be the one whose signal was lost, so it
 * takes a second in the same place.
 */
export function markIdle(threads: Thread[], lookup: Lookup, involved: ReadonlySet<number>): void {
  const rests = (thread: Thread): boolean => {
    const { tid, wait, blockedIn } = thread;
    if (involved.has(tid) || lookup.heldBy(tid).length > 0) return false;
    if (!wait) return LISTENING.test(blockedIn?.name ?? '') || RESTING.test(blockedIn?.name ?? '');
    const lock = lockWantedBy(tid, lookup);
    if (roleOf(lock) === 'future') return false;
    return (
      wait.kind === 'cond' ||
      wait.kind === 'semaphore' ||
      (lock?.kind === 'futex' && (!lock.role || lock.role === 'atomic'))
    );
  };
  for (const [, alike] of groupBy(threads.filter(rests), ({ frames }) => frames)) {
    for (const thread of alike)
      if (alike.length > 1 || LISTENING.test(thread.blockedIn?.name ?? '')) thread.idle = true;
  }
}
