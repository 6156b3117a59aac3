// What the thread at the end of a chain is doing, and what that suggests.
import {
  activityOf,
  counted,
  functionLabel,
  lockLabel,
  processLabel,
  siteOf,
  someOf,
  threadLabel,
  wantedLabel,
  type Lookup,
} from '../../model/labels';
import { roleOf } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import { lockWantedBy, names, type Cause } from '../sentences';
import { SUSPICION } from './stall';

export interface RootStory {
  /** Words that follow "which". */
  doing: string;
  notes: string[];
  cause?: Cause;
  suspicion: number;
}

/** `holdsLock` is false where the root is only joined. `behind` are those whose waits lead to it. */
export function storyOf(root: Thread, behind: number[], holdsLock: boolean, lookup: Lookup): RootStory {
  const { wait, blockedIn, state } = root;
  if (state === 'stopped') return { doing: 'is stopped by a signal', notes: [], suspicion: SUSPICION.cannotEnd };
  if (wait) return waitingStory(root, holdsLock, lookup);
  const activity = activityOf(root, lookup);
  if (!activity)
    return { doing: 'waits for no lock', notes: ['What it is doing could not be read.'], suspicion: SUSPICION.timed };
  if (!blockedIn) {
    const place = siteOf(root)?.function;
    return {
      doing: `is running${place ? ` in ${functionLabel(place)}` : ''}`,
      notes: [],
      suspicion: SUSPICION.running,
    };
  }
  const other = otherEndStory(root, behind, lookup);
  const suspicion = other.cause ? SUSPICION.waitsHolding : blockedIn.timed ? SUSPICION.timed : SUSPICION.blocked;
  return { doing: `is ${activity}`, suspicion, ...other };
}

function waitingStory(root: Thread, holdsLock: boolean, lookup: Lookup): RootStory {
  const lock = lockWantedBy(root.tid, lookup);
  const doing = wantedLabel(root, lookup) ?? 'waits';
  const plain = { doing, notes: [], suspicion: root.wait?.timed ? SUSPICION.timed : SUSPICION.blocked };
  if (!lock || !holdsLock || roleOf(lock) || (lock.kind !== 'cond' && lock.kind !== 'semaphore')) return plain;

  const peers = lock.waiters.filter((tid) => tid !== root.tid && lookup.heldBy(tid).length === 0);
  const held = lookup.heldBy(root.tid).filter((holding) => holding.lock.waiters.length > 0);
  const heldNames = someOf(held, 2, (holding) => lockLabel(holding.lock));
  const samePlace = peers.filter((tid) => siteOf(lookup.thread(tid) ?? root)?.pc === siteOf(root)?.pc);
  if (samePlace.length > 0 && !held.some(({ holder }) => holder.guard)) {
    return {
      doing: `is idle like ${counted(samePlace.length, 'other thread')}`,
      notes: [`They all wait on ${lockLabel(lock)}, but only this one holds a lock.`],
      cause: {
        code: 'skipped-unlock',
        text: `Likely cause: an earlier job of this thread returned without unlocking ${heldNames}.`,
      },
      suspicion: SUSPICION.cannotEnd,
    };
  }
  if (lock.kind !== 'cond') return plain;
  return {
    doing,
    notes: [
      `A condvar wait releases only its own mutex, so ${heldNames} stays locked. If the signal is to come from a thread that waits for that lock, this is a deadlock.`,
    ],
    suspicion: root.wait?.timed ? SUSPICION.blocked : SUSPICION.waitsHolding,
  };
}

/** Who could end the root's wait for a pipe or a child. */
function otherEndStory(root: Thread, behind: number[], lookup: Lookup): Pick<RootStory, 'notes' | 'cause'> {
  const edge = lookup.edge(root.tid);
  if (!edge || edge.blockers.length === 0) return { notes: [] };
  const { resource, blockers } = edge;
  const homes = [...new Set(blockers.map((tid) => lookup.otherProcessOf(tid)))];
  if (resource.kind === 'pipe' && edge.complete && homes.every((home) => home === lookup.otherProcessOf(root.tid))) {
    const [verb, waiting] = [resource.wants === 'room' ? 'read from' : 'write to', new Set([root.tid, ...behind])];
    const fact = `Only this process can ${verb} the pipe`;
    if (blockers.every((tid) => waiting.has(tid))) {
      return {
        notes: [`${fact}, and it has no thread that is free to.`],
        cause: {
          code: 'own-pipe',
          text: `Likely cause: the thread that should ${verb} it is among those that wait, or was never started.`,
        },
      };
    }
    return { notes: [`${fact}. If the thread that should is among those that wait, this is a deadlock.`] };
  }
  const others = homes.flatMap((home) => (home === lookup.otherProcessOf(root.tid) ? [] : (home ?? [])));
  const [only] = others.length === 1 && others[0]?.threads.length === 1 ? others[0].threads : [];
  const activity = only && activityOf(only, lookup);
  const doing = only && (activity ? `is ${activity}` : wantedLabel(only, lookup));
  if (resource.kind === 'child') return { notes: doing ? [`The child, ${threadLabel(only)}, ${doing}.`] : [] };
  const who = only ? names([only]) : someOf(others, 3, ({ pid }) => processLabel(pid, lookup));
  return { notes: who ? [`At the other end is ${who}${doing ? `, which ${doing}` : ''}.`] : [] };
}
