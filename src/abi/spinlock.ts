import type { WordLockState } from '../model/lock';
import { MAX_TID, type Struct } from './struct';

/** glibc stores 1, and musl EBUSY. */
const HELD_MARKS = [1, 16];

function stateOf(word: number, encoding: string): WordLockState['state'] {
  if (encoding === 'zero-is-free') return word === 0 ? 'unlocked' : HELD_MARKS.includes(word) ? 'locked' : 'unknown';
  // On x86 every thread that tries counts the word down.
  return word === 1 ? 'unlocked' : word <= 0 && word >= -MAX_TID ? 'locked' : 'unknown';
}

export function decodeSpinlock(spinlock: Struct): WordLockState {
  return { kind: 'spinlock', state: stateOf(spinlock.number('lock'), spinlock.layout.encoding) };
}
