import { counted, lockLabel, resourceLabel, someOf, threadLabel, threadsOf, type Lookup } from '../../model/labels';
import type { Thread } from '../../model/snapshot';
import type { WaitEdge } from '../../model/wait-edge';
import { lockWantedBy } from '../sentences';
import type { WaitState } from '../wait-state';
import { GIL_LIBRARY } from '../waits/gil';
import type { Chain } from './chains';
import { storyOf } from './root';
import { stallOf, SUSPICION, type RankedStall } from './stall';

const isForLock = ({ resource }: WaitEdge): boolean => resource.kind === 'lock' || resource.kind === 'file-lock';

/** The stall of a chain in which some thread waits for a lock, or joins at a time when the other should be ending. */
export function stallOfChain({ root: tid, behind }: Chain, state: WaitState): RankedStall | undefined {
  const { lookup } = state;
  const root = lookup.thread(tid);
  const edges = behind.flatMap((waiter) => lookup.edge(waiter) ?? []);
  if (!root || edges.length === 0) return undefined;
  const direct = edges.filter(({ blockers }) => blockers.includes(tid));
  const ending = edges.some(isForLock) ? undefined : threadsOf(behind, lookup).find(endingOf);
  if ((!edges.some(isForLock) && !ending) || takesTurnsToListen(root, direct, lookup)) return undefined;

  // A busy Python's threads take turns at the GIL.
  if (root.state === 'running' && direct.every(({ waiter }) => lockWantedBy(waiter, lookup)?.library === GIL_LIBRARY))
    return undefined;

  const held = [...new Set(direct.filter(isForLock).map(({ resource }) => resourceLabel(resource, lookup)))];
  const { doing, notes, cause, suspicion } = storyOf(root, behind, held.length > 0, lookup);
  const holding = held.length > 0 ? `holds ${someOf(held, 2, String)} and ` : '';
  const who = ending
    ? `${threadLabel(ending)} waits ${endingOf(ending)} to join`
    : `${counted(behind.length, 'thread waits', 'threads wait')} behind`;
  const isAcross = [tid, ...behind].some((each) => lookup.otherProcessOf(each));
  const unwoken = ending &&
    root.wait?.kind === 'cond' && {
      code: 'join-unwoken',
      text: 'Usual cause: joining a worker that was not woken to end.',
    };
  return stallOf(state, {
    kind: ending ? 'join' : isAcross ? 'process' : 'held-lock',
    threads: [tid],
    behind,
    title: `${who} ${threadLabel(root)}, which ${holding}${doing}`,
    notes: [...notes, ...new Set(direct.map((edge) => doubtOf(edge, root, lookup)))],
    cause: unwoken || cause,
    suspicion: ending ? Math.min(suspicion, SUSPICION.blocked) : suspicion,
  });
}

/** `in exit`, `in a destructor`: where a join is not the program's normal course. */
function endingOf({ wait, frames }: Thread): string | undefined {
  if (wait?.kind !== 'join' || wait.timed) return undefined;
  const has = (pattern: RegExp): boolean => frames.some((frame) => pattern.test(frame.function ?? ''));
  if (has(/^(__GI_)?(exit|__run_exit_handlers|__cxa_finalize)$/)) return 'during exit';
  return has(/(^|::)~\w/) ? 'in a destructor' : undefined;
}

/** An idle server's workers may queue for a lock so that only one of them listens for work. */
function takesTurnsToListen(root: Thread, waiters: WaitEdge[], lookup: Lookup): boolean {
  if (!/^(accept|epoll_)/.test(root.blockedIn?.name ?? '')) return false;
  const outerFrames = ({ frames, site }: Thread): string =>
    frames
      .slice(site ?? frames.length)
      .slice(-1 - STARTING_FRAMES)
      .map((frame) => frame.function)
      .join();
  return waiters.every(({ waiter }) => {
    const thread = lookup.thread(waiter);
    return (
      !!thread &&
      thread.name?.replace(/\d+/g, '') === root.name?.replace(/\d+/g, '') &&
      outerFrames(thread) === outerFrames(root)
    );
  });
}

/** libc's frames below a thread's own function. */
const STARTING_FRAMES = 2;

function doubtOf({ waiter, resource, evidence, complete }: WaitEdge, root: Thread, lookup: Lookup): string | undefined {
  if (resource.kind === 'file-lock') {
    return resource.deadOwner
      ? `Process ${resource.deadOwner} took the lock and has ended. It lives on through a descriptor that ${threadLabel(root)} inherited.`
      : undefined;
  }
  const lock = lockWantedBy(waiter, lookup);
  if (!lock) return undefined;
  const basis = evidence === 'inferred' && (lock.holders?.find(({ tid }) => tid === root.tid)?.basis ?? 'its stack');
  const inferred = basis ? `That it holds ${lockLabel(lock)} is inferred from ${basis}.` : '';
  const partial = complete
    ? ''
    : `${lockLabel(lock)} has more holders than could be found; a run with --record would name them.`;
  return `${inferred} ${partial}`.trim();
}
