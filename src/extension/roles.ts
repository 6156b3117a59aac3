import type { Lock } from '../model/lock';
import { isCertainHang, type Finding, type Snapshot, type Stall } from '../model/snapshot';
import { explanationsOf, isStall, lookupOf } from '../model/labels';
import { lockOf } from './wording';

export type Explanation = Finding | Stall;

/** The part that each thread and lock has in a snapshot's findings and stalls. The first one that names it counts. */
export interface Roles {
  /** A thread of a finding, or the root of a stall. */
  causes: Map<number, Explanation>;
  behind: Map<number, Explanation>;
  locks: Map<Lock, Explanation>;
}

const known = new WeakMap<Snapshot, Roles>();

export function rolesOf(snapshot: Snapshot): Roles {
  const roles = known.get(snapshot) ?? assign(snapshot);
  known.set(snapshot, roles);
  return roles;
}

function assign(snapshot: Snapshot): Roles {
  const roles: Roles = { causes: new Map(), behind: new Map(), locks: new Map() };
  const give = <Key>(map: Map<Key, Explanation>, keys: Key[], explanation: Explanation): void => {
    for (const key of keys) if (!map.has(key)) map.set(key, explanation);
  };
  for (const explanation of explanationsOf(snapshot)) {
    // That all threads sleep makes none of them a cause.
    if (explanation.kind === 'all-blocked') continue;
    give(roles.causes, explanation.threads, explanation);
    give(roles.behind, explanation.behind ?? [], explanation);
    give(roles.locks, locksOf(explanation, snapshot), explanation);
  }
  return roles;
}

/** Its locks, in whichever process they are. */
export function locksOf({ locks, threads, behind = [] }: Explanation, snapshot: Snapshot): Lock[] {
  const lookup = lookupOf(snapshot);
  const awaited = new Map(
    [...behind, ...threads].flatMap((tid) => {
      const edge = lookup.edge(tid);
      const lock = edge && lockOf(edge, lookup);
      return lock ? [[lock.address, lock] as const] : [];
    }),
  );
  return [...new Set(locks.flatMap((address) => awaited.get(address) ?? lookup.lock(address) ?? []))];
}

export type Level = 'hang' | 'suspicion' | 'stall';

export function levelOf(explanation: Explanation): Level {
  if (isStall(explanation)) return 'stall';
  return isCertainHang(explanation) ? 'hang' : 'suspicion';
}
