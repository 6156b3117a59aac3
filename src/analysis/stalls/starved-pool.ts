import { groupBy } from '../../model/group-by';
import { functionLabel, siteOf } from '../../model/labels';
import { roleOf } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import { isRuntime } from '../../model/user-code';
import { lockWantedBy } from '../sentences';
import type { WaitState } from '../wait-state';
import { stallOf, SUSPICION, type RankedStall } from './stall';

const RUNS_A_TASK = /_Task_state|packaged_task/;
const TRAMPOLINE = /lambda|operator\(\)|\$_\d|^_FUN/;

/** The user's outermost function, which all threads of a pool have in common. */
function workerLoopOf({ frames }: Thread): string | undefined {
  return frames.findLast(
    (frame) => frame.function && frame.file && !isRuntime(frame) && !TRAMPOLINE.test(frame.function),
  )?.function;
}

/** Every thread that runs some function waits there for a future, so none is left to run what they wait for. */
export function starvedPools(state: WaitState, explained: ReadonlySet<number>): RankedStall[] {
  const { target, lookup } = state;
  const futureOf = ({ tid, wait }: Thread): unknown => {
    const lock = wait && !wait.timed && !explained.has(tid) ? lockWantedBy(tid, lookup) : undefined;
    return roleOf(lock) === 'future' ? lock : undefined;
  };
  const threads = [...target.threads.values()].filter(({ tid }) => tid !== target.target.pid);
  if (!threads.some(futureOf)) return [];
  return [...groupBy(threads, workerLoopOf)].flatMap(([loop, pool]) => {
    const inTasks = pool.every(({ frames }) => frames.some((frame) => RUNS_A_TASK.test(frame.function ?? '')));
    // Threads that all wait for one future are waiting for a start or a stop.
    if (!loop || !pool.every(futureOf) || !(inTasks || new Set(pool.map(futureOf)).size > 1)) return [];
    const places = new Set(pool.map((thread) => siteOf(thread)?.function));
    const [place] = places;
    const where = places.size === 1 && place && place !== loop ? ` in ${functionLabel(place)}` : '';
    const who =
      pool.length === 1
        ? 'The only thread that runs'
        : `${pool.length === 2 ? 'Both' : `All ${pool.length}`} threads that run`;
    return stallOf(state, {
      kind: 'starved-pool',
      threads: pool.map(({ tid }) => tid),
      behind: [],
      title: `${who} ${functionLabel(loop)} ${pool.length === 1 ? 'waits for a future' : 'wait for futures'}${where}`,
      notes: ['If those futures are of jobs that are queued for the same threads, none is left to run them.'],
      cause: inTasks
        ? { code: 'starved-pool', text: 'Usual cause: a job that waits for another job of its own pool.' }
        : undefined,
      suspicion: SUSPICION.unknown,
    });
  });
}
