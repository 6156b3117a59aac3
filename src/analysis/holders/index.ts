import { groupBy } from '../../model/group-by';
import type { Process } from '../process';
import type { LocksAndWaits } from '../read-state';
import { holdersFromFrames } from './frames';
import { holdersFromGuards } from './guards';
import { holdersFromOwners } from './owners';
import { holdersFromRecording } from './recording';
import type { HolderSource } from './source';

/** The strongest evidence comes first. */
const SOURCES: HolderSource[] = [holdersFromOwners, holdersFromRecording, holdersFromGuards, holdersFromFrames];

/** The first source that knows a lock says who holds it. A later one can only add where. */
export function addHolders(process: Process, read: LocksAndWaits): void {
  for (const source of SOURCES) {
    for (const [address, claims] of groupBy(source(process, read), ({ lock }) => lock)) {
      const lock = read.locks.get(address);
      if (!lock) continue;
      // eslint-disable-next-line @typescript-eslint/no-unused-vars -- a holder is listed under its lock
      const claimed = claims.map(({ lock, ...holder }) => holder);
      lock.holders =
        lock.holders?.map((known) => {
          const { takenAt, guard, frame } = claimed.find(({ tid }) => tid === known.tid) ?? {};
          return { ...known, ...definedOf({ frame, guard, takenAt }), ...known };
        }) ?? claimed;
    }
  }
}

function definedOf<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<T>;
}
