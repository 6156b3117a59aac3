import type { OnceState } from '../model/lock';
import type { Struct } from './struct';

const RUNNING = 1;
const DONE = 2;
const MUSL_RUNNING_WITH_WAITERS = 3;

/** While it runs, glibc keeps a count of forks above the two state bits. */
export function isOnceRunning(word: number, encoding: string): boolean {
  if (encoding === 'musl') return word === RUNNING || word === MUSL_RUNNING_WITH_WAITERS;
  return (word & (RUNNING | DONE)) === RUNNING;
}

export function decodeOnce(once: Struct): OnceState {
  const word = once.number('state');
  if (isOnceRunning(word, once.layout.encoding)) return { kind: 'once', state: 'running' };
  return { kind: 'once', state: word === 0 ? 'new' : word === DONE ? 'done' : null };
}
