// Finds the lock that an expression stands for with no debugger to evaluate it, as in a dump.
import type { Lock } from '../../model/lock';
import type { Snapshot, Thread } from '../../model/snapshot';
import { holderSource, lookupOf } from '../../model/labels';
import { lockOf } from '../wording';
import type { Viewpoint } from './frame-choice';

/** A lock, and the thread for which the expression means that lock if it is not the same for all. */
export interface Sighting {
  lock: Lock;
  from?: Pick<Viewpoint, 'thread' | 'frame'>;
}

const bare = (expression: string): string => expression.replace(/^[&*]+/, '');

/** The global or static that is called so, in any namespace, if there is just one. */
export function globalNamed(expression: string, { locks }: Snapshot): Lock | undefined {
  const wanted = bare(expression);
  const named = locks.filter(({ name, scope }) => name && !scope && `::${bare(name)}`.endsWith(`::${wanted}`));
  return named.length === 1 ? named[0] : undefined;
}

/** `frames` are those that are in the expression's function, the best first. */
export function locksNamed(
  { expression, code, line }: { expression: string; code: string; line: number },
  frames: Viewpoint[],
  snapshot: Snapshot,
): Sighting[] {
  const lookup = lookupOf(snapshot);
  const word = lastWordOf(expression);
  // In `swap(a->lock, b->lock)` nothing tells which of the two a thread waits for.
  const isAlone = code.split(/\W+/).filter((each) => each === word).length === 1;
  const isArgument = new RegExp(`(lock|guard|sem_wait)[^(]*[({]\\s*&?${escaped(bare(expression))}\\s*[)}]`, 'i').test(
    code,
  );
  const isMeant = (lock: Lock): boolean => isArgument || (isAlone && lastWordOf(lock.name ?? '') === word);

  const usedOnLine = (thread: Thread, level: number): Lock[] => {
    const edge = level === thread.site && thread.frames[level]?.line === line ? lookup.edge(thread.tid) : undefined;
    const awaited = edge && lockOf(edge, lookup);
    const held = lookup
      .heldBy(thread.tid)
      .filter(({ holder }) => holderSource(holder)?.line === line && (holder.frame ?? level) === level)
      .filter(({ lock, holder }) => isMeant(lock) || holder.guard?.name === expression);
    return [...(awaited && isMeant(awaited) ? [awaited] : []), ...held.map(({ lock }) => lock)];
  };
  const used = frames.flatMap((from) => usedOnLine(from.thread, from.level).map((lock) => ({ lock, from })));
  if (used.length > 0) return used;

  const functions = new Set(frames.map(({ frame }) => frame.function));
  const locals = snapshot.locks.filter(
    ({ name, scope }) => scope && functions.has(scope) && bare(name ?? '') === bare(expression),
  );
  // Where several threads are in the function, a local's name is that of only one of their locks.
  const isOnlyFrame = (lock: Lock): boolean => frames.filter(({ frame }) => frame.function === lock.scope).length === 1;
  const lock = locals.length > 0 ? locals.find(isOnlyFrame) : globalNamed(expression, snapshot);
  return lock ? [{ lock }] : [];
}

function lastWordOf(expression: string): string | undefined {
  return /(\w+)(\[.*\])?$/.exec(expression)?.[1];
}

function escaped(text: string): string {
  return text.replace(/\W/g, '\\$&');
}
