// A map's key is the program's data. It is kept beside the lock and not in it, so that no saved dump can hold it.
import type { Lock } from './lock';

const keys = new WeakMap<Lock, string>();

export function setMapKey(lock: Lock, key: string): void {
  keys.set(lock, key);
}

/** The key, as source text, of the map element that holds the lock. Holds raw text from the target. */
export function mapKeyOf(lock: Lock): string | undefined {
  return keys.get(lock);
}
