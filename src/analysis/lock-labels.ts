import type { Address } from '../model/address';
import { groupBy } from '../model/group-by';
import type { Lock } from '../model/lock';
import { setMapKey } from '../model/map-keys';
import type { Process } from './process';

/** A longer name does not fit in a row beside its holder. */
const LONGEST_NAME = 28;
/** What discovery writes for a way through a container or a pointer, which the user never wrote. */
const PLUMBING = /std::next\(|\.(begin|front|get|load|mutex)\(\)|, \d+\)|->second\b|\[\d+\]/g;

/** Gives a short label to each lock whose name is long, is another lock's too, or counts its way into a container. */
export function addLockLabels({ declared }: Pick<Process, 'declared'>, locks: ReadonlyMap<Address, Lock>): void {
  const stems = new Map<Lock, string>();
  const names = new Set<string | null>();
  for (const lock of locks.values()) {
    const { member, key } = declared.get(lock.address) ?? {};
    if (key !== undefined) setMapKey(lock, key);
    const stem = lock.name === null ? lock.library : isAwkward(lock, lock.name) && (member ?? lastPart(lock.name));
    if (stem) stems.set(lock, stem);
    else names.add(lock.name);
  }
  for (const [stem, alike] of groupBy(stems.keys(), (lock) => stems.get(lock) ?? '')) {
    // By address, so that a lock keeps its number from one stop to the next.
    alike.sort((a, b) => Number(a.address) - Number(b.address));
    for (const [index, lock] of alike.entries()) {
      const isOnly = alike.length === 1 && !names.has(stem) && lock.name !== null;
      const label = isOnly ? stem : `${stem} #${index + 1}`;
      if (label !== lock.name) lock.label = label;
    }
  }
}

function isAwkward(lock: Lock, name: string): boolean {
  return name.length > LONGEST_NAME || lock.ambiguousName === true || /\.begin\(\)|^\*?this\b/.test(name);
}

/** The last variable or member on the way to a lock that is itself no member. */
function lastPart(name: string): string | undefined {
  return /[\p{L}_$][\p{L}\p{N}_$]*(?:\+\d+)?(?=[^\p{L}\p{N}_$]*$)/u.exec(name.replace(PLUMBING, ''))?.[0];
}
