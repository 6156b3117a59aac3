// Locks in memory that several processes map. Such a lock is known by its file and offset, whatever its address.
import type { Address } from '../model/address';
import { groupBy } from '../model/group-by';
import type { SharedMapping } from '../model/kernel-facts';
import type { Lock } from '../model/lock';
import type { ProcessState } from './wait-state';

/** These live in one process, though the standard library waits for them with the shared flag. */
const PRIVATE_ROLES = ['future', 'latch', 'static', 'atomic'];

export function mappingOf({ kernel }: ProcessState, address: Address): SharedMapping | undefined {
  return kernel?.sharedMappings.find(({ start, end }) => start <= Number(address) && Number(address) < end);
}

/** Whether another process could act on a lock that has, or is waited for with, the shared flag. */
export function mayBeShared(process: ProcessState, lock: Lock): boolean {
  if (process.kernel) return mappingOf(process, lock.address) !== undefined;
  return !(lock.kind === 'futex' && PRIVATE_ROLES.includes(lock.role ?? ''));
}

/** The processes that map the lock, its own included, and whether all were found and read. */
export function sharersOf(
  process: ProcessState,
  lock: Lock,
  all: ProcessState[],
): { processes: ProcessState[]; complete: boolean } {
  const { pids = [], complete = false } = mappingOf(process, lock.address)?.sharers ?? {};
  const processes = all.filter((other) => other === process || pids.includes(other.target.pid ?? 0));
  return {
    processes,
    complete: complete && processes.length >= pids.length && processes.every((each) => each.allThreads),
  };
}

/** Each shared lock as every process that lists it sees it. */
export function viewsOfSharedLocks(processes: ProcessState[]): { process: ProcessState; lock: Lock }[][] {
  const views = processes.flatMap((process) =>
    process.kernel?.sharedMappings.length
      ? [...process.locks.values()].flatMap((lock) => {
          const mapping = mappingOf(process, lock.address);
          return mapping
            ? { process, lock, key: `${mapping.file} ${Number(lock.address) - mapping.start + mapping.offset}` }
            : [];
        })
      : [],
  );
  return [...groupBy(views, ({ key }) => key).values()];
}

/** Finds the owners that are threads of another process, and gives a lock the name that any process has for it. */
export function joinSharedLocks(processes: ProcessState[]): void {
  for (const views of viewsOfSharedLocks(processes)) {
    const named = views.find(({ lock }) => lock.name)?.lock;
    const { process: searched } = views.find(({ process, lock }) => mappingOf(process, lock.address)?.sharers) ?? {};
    for (const { process, lock } of views) {
      if (named && !lock.name) Object.assign(lock, { name: named.name, label: named.label, scope: named.scope });
      const view = views.find((each) => each.process === searched) ?? { process, lock };
      findOwner(process, lock, sharersOf(view.process, view.lock, processes));
    }
  }
}

function findOwner(process: ProcessState, lock: Lock, sharers: ReturnType<typeof sharersOf>): void {
  const threads = sharers.processes.flatMap((other) => (other === process ? [] : [...other.threads.values()]));
  for (const holder of lock.holders?.filter(({ missing }) => missing) ?? []) {
    const [thread, rival] = threads.filter(({ tid, innerTid }) => (innerTid ?? tid) === holder.tid);
    if (thread || !sharers.complete) process.ownerless.delete(lock.address);
    if (!thread || rival) continue;
    holder.tid = thread.tid;
    delete holder.missing;
  }
}
