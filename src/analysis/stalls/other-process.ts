// Waits for another process that is in no state to end them.
import { counted, lockLabel, processLabel, resourceLabel, threadLabel, threadsOf } from '../../model/labels';
import { isAllBlocked } from '../findings/all-blocked';
import { ownInputCause, type Cause } from '../sentences';
import { sharersOf, viewsOfSharedLocks } from '../shared-locks';
import type { ProcessState, WaitState } from '../wait-state';
import type { Chain } from './chains';
import { stallOf, SUSPICION, type RankedStall } from './stall';

/** A wait for a child or a pipe is the normal course, unless every process that could end it is stopped or all asleep. */
export function stallsAtOtherEnds(chains: Chain[], state: WaitState): RankedStall[] {
  const { lookup } = state;
  const troubles = new Map(
    state.processes.slice(1).map((process) => [process.target.pid, { process, trouble: troubleOf(process, state) }]),
  );
  return chains.flatMap(({ root, behind }) => {
    const [edge, thread] = [lookup.edge(root), lookup.thread(root)];
    if (!edge || !thread || !edge.complete || (edge.resource.kind !== 'child' && edge.resource.kind !== 'pipe'))
      return [];
    const ends = [...new Set(edge.blockers.map((tid) => troubles.get(lookup.otherProcessOf(tid)?.pid ?? null)))];
    const [end] = ends;
    if (!end?.trouble || !ends.every((each) => each?.trouble) || end.process.threads.has(root)) return [];
    const other = processLabel(end.process.target.pid ?? 0, lookup);
    const wanted =
      edge.resource.kind === 'child'
        ? `its child ${other}`
        : `${resourceLabel(edge.resource, lookup)}, and so for ${other}`;
    return stallOf(state, {
      kind: 'process',
      threads: [...end.process.threads.keys()],
      behind: [root, ...behind],
      title: `${threadLabel(thread)} waits for ${wanted}, ${end.trouble.words}`,
      notes: [end.process.kernel?.beforeExec && 'That process has forked and not called exec.'],
      cause: end.trouble.cause,
      suspicion: SUSPICION.unknown,
    });
  });
}

function troubleOf(process: ProcessState, { lookup }: WaitState): { words: string; cause?: Cause } | undefined {
  const threads = [...process.threads.values()];
  if (threads.every(({ state }) => state === 'stopped')) return { words: 'which is stopped by a signal' };
  if (!isAllBlocked(process, lookup)) return undefined;
  const cause = ownInputCause(threads, lookup);
  return cause
    ? { words: 'which reads a pipe that only it can write to', cause }
    : { words: 'in which every thread waits without a timeout' };
}

/** A shared condvar goes on counting a waiter whose process was killed. */
export function deadWaiters(state: WaitState): RankedStall[] {
  return viewsOfSharedLocks(state.processes).flatMap((views) => {
    const view = views.find(({ lock }) => lock.waiters.length > 0);
    if (view?.lock.kind !== 'cond') return [];
    const { processes, complete } = sharersOf(view.process, view.lock, state.processes);
    const threads = threadsOf(
      views.flatMap(({ lock }) => lock.waiters),
      state.lookup,
    );
    const lost = (view.lock.waiterCount ?? 0) - threads.filter(({ wait }) => wait?.kind === 'cond').length;
    // A thread on its way into or out of the wait is counted too.
    const isCalm = processes.every((process) =>
      [...process.threads.values()].every(({ wait, blockedIn }) => blockedIn || (wait && wait.kind !== 'mutex')),
    );
    if (!complete || !isCalm || lost <= 0) return [];
    const draining = threads.filter(({ wait }) => wait?.kind === 'cond-drain');
    return stallOf(state, {
      kind: 'process',
      threads: (draining.length > 0 ? draining : threads).map(({ tid }) => tid),
      behind: [],
      title: `${lockLabel(view.lock)} counts ${counted(lost, 'dead waiter')}, which no process that shares it has`,
      notes: [
        'A signal can go to a dead waiter and be lost, and a call that waits for earlier waiters to leave never returns.',
      ],
      cause: { code: 'dead-waiter', text: 'Usual cause: a process that was killed while it waited on the condvar.' },
      suspicion: draining.length > 0 ? SUSPICION.cannotEnd : SUSPICION.blocked,
    });
  });
}
