import platforms from '../abi/platforms.json';
import { decodeSystemCall } from '../abi/system-calls';
import { FUTEX2_CALLS } from '../analysis/waits/futex-call';
import type { Snapshot, Wait } from '../model/snapshot';
import { RUNNING, type Task } from '../linux/proc/tasks';

const FUTEX_CALLS = new Set([
  ...Object.values(platforms.cpus).flatMap(({ syscall }) => syscall.futex),
  ...FUTEX2_CALLS,
]);
const HOST_ARCH = { x64: 'x86_64', arm64: 'aarch64', ia32: 'i386' }[process.arch as string] ?? process.arch;
/** These may wait for another process. A `read` is left to the regular analysis, since servers sleep in it all the time. */
const OUTWARD_CALLS = /^(flock|fcntl|write)/;
/** These have no owner, so waiting for one closes no cycle. */
const OWNERLESS: Wait['kind'][] = ['cond', 'semaphore', 'barrier', 'futex'];
const MOST_ADDRESSES = 50_000;

function futexAddress({ syscall }: Task): string | undefined {
  return FUTEX_CALLS.has(parseInt(syscall, 10)) ? syscall.split(' ', 2)[1] : undefined;
}

/**
 * Remembers the last analysis, to tell which changes could have made a hang since. An analysis costs several times as
 * much as reading the threads, and most changes are workers going back to their queue.
 */
export class WaitChangeDetector {
  private analysed = new Map<number, string>();
  private holders: number[] = [];
  private readonly ownerless = new Set<string>();

  /** The threads that have begun to wait for something that may have an owner. */
  newWaits(tasks: Task[]): Task[] {
    const changed = tasks.filter(({ tid, syscall }) => this.analysed.get(tid) !== syscall);
    for (const { tid } of changed) this.analysed.delete(tid);
    return changed.filter((task) => {
      const address = futexAddress(task);
      if (address !== undefined) return !this.ownerless.has(address);
      return (
        task.syscall !== RUNNING &&
        OUTWARD_CALLS.test(decodeSystemCall(HOST_ARCH, parseInt(task.syscall, 10), [])?.name ?? '')
      );
    });
  }

  holderHasEnded(tasks: Task[]): boolean {
    const alive = new Set(tasks.map(({ tid }) => tid));
    return this.holders.some((tid) => !alive.has(tid));
  }

  note(tasks: Task[], { threads }: Snapshot): void {
    this.analysed = new Map(tasks.map(({ tid, syscall }) => [tid, syscall]));
    this.holders = threads.filter(({ holds }) => holds.length > 0).map(({ tid }) => tid);
    if (this.ownerless.size > MOST_ADDRESSES) this.ownerless.clear();
    const waits = new Map(threads.map(({ tid, wait }) => [tid, wait]));
    for (const task of tasks) {
      const [address, wait] = [futexAddress(task), waits.get(task.tid)];
      if (!address || !wait) continue;
      if (OWNERLESS.includes(wait.kind)) this.ownerless.add(address);
      else this.ownerless.delete(address);
    }
  }
}
