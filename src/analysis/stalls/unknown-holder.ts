import { counted, lockLabel, someOf, threadLabel, threadsOf, type Lookup } from '../../model/labels';
import { holdersOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import { HANDLER_CAUSE, isInHandler, lockWantedBy, names, type Cause } from '../sentences';
import type { WaitState } from '../wait-state';
import type { Chain } from './chains';
import { stallOf, SUSPICION, type RankedStall } from './stall';

const HELD = ['locked', 'read-locked', 'write-locked', 'running'];

/** True for a chain that cannot be followed to its end. A waiter that was just woken finds its lock free. */
export function endsAtUnknownHolder({ root }: Chain, lookup: Lookup): boolean {
  const [edge, lock] = [lookup.edge(root), lockWantedBy(root, lookup)];
  if (!edge || !lock) return edge?.resource.kind === 'file-lock';
  if (lock.kind === 'futex' && lock.role === 'static') return true;
  return edge.needs === 'all' && (HELD.includes(lock.state ?? '') || (!!lock.library && lock.state !== 'unlocked'));
}

/** One stall for them all, since they may well hold each other's locks. */
export function stallOfUnknownHolders(chains: Chain[], state: WaitState): RankedStall {
  const { lookup } = state;
  const threads = threadsOf(
    chains.map(({ root }) => root),
    lookup,
  );
  const behind = chains.flatMap((chain) => chain.behind);
  const locks = [...new Set(threads.flatMap(({ tid }) => lockWantedBy(tid, lookup) ?? []))];
  const what =
    locks.length === 0
      ? 'a file lock, whose holder is'
      : locks.length > 2
        ? `${locks.length} locks, whose holders are`
        : `${locks.map(lockLabel).join(' and ')}, whose ${locks.length > 1 ? 'holders are' : 'holder is'}`;
  const who = threads.length === 1 ? `${names(threads)} waits` : `${threads.length} threads wait`;
  const absent = locks.filter((lock) => holdersOf(lock).some(({ missing }) => missing));
  const read = locks.find((lock) => lock.state === 'read-locked');
  const unrecorded = locks.filter((lock) => !absent.includes(lock));
  const hasStacks = state.target.target.source !== 'proc';
  return stallOf(state, {
    kind: 'unknown-holder',
    threads: threads.map(({ tid }) => tid),
    behind,
    title: `Deadlock not ruled out: ${who} for ${what} unknown`,
    notes: [
      ...absent
        .slice(0, 2)
        .map(
          (lock) =>
            `The owner of ${lockLabel(lock)}, thread ${holdersOf(lock)[0]?.tid}, is not among the threads that could be read: it is dead, or in a process that is hidden from here.`,
        ),
      locks.length === 0 && 'No process that could be read holds it.',
      read && readersOf(read, lookup),
      unrecorded.some((lock) => lock !== read) &&
        `Nothing records who holds ${someOf(
          unrecorded.filter((lock) => lock !== read),
          2,
          lockLabel,
        )}.`,
      unrecorded.length > 0 &&
        (hasStacks ? '' : 'A dump may find the holder on a stack. ') +
          (unrecorded.some(isRecordable) ? 'A run with --record would name every holder.' : ''),
    ].map((note) => note && note.trim()),
    cause: causeOf(threads, read, state),
    suspicion: threads.every(({ wait }) => wait?.timed) ? SUSPICION.timed : SUSPICION.unknown,
  });
}

function isRecordable({ kind, library }: Lock): boolean {
  return !library && (kind === 'mutex' || kind === 'rwlock' || kind === 'spinlock');
}

function readersOf(lock: Lock, lookup: Lookup): string | undefined {
  if (lock.kind !== 'rwlock') return undefined;
  const candidates = threadsOf(lock.possibleReaders, lookup);
  const who =
    candidates.length > 0 && candidates.length <= 4 ? `: it could be ${someOf(candidates, 4, threadLabel)}` : '';
  return `${lockLabel(lock)} has ${lock.readers ? counted(lock.readers, 'reader') : 'readers'} and does not record who${who}.`;
}

/** A cause only where a handler is on the stack, or where no thread that runs could be the reader. */
function causeOf(threads: Thread[], read: Lock | undefined, { target, lookup }: WaitState): Cause | undefined {
  if (threads.some(isInHandler)) return { code: 'signal-handler', text: `Likely cause: ${HANDLER_CAUSE}.` };
  if (!read || ![...target.threads.values()].every(({ wait }) => wait)) return undefined;
  return threadsOf(read.waiters, lookup).some(({ wait }) => wait?.kind === 'rwlock-read')
    ? { code: 'reread', text: 'Usual cause: a read lock taken again behind a waiting writer.' }
    : { code: 'upgrade', text: 'Usual cause: a read lock upgraded to a write lock, or never released.' };
}
