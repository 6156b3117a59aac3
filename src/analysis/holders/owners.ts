import { ownerOf } from '../../model/lock';
import type { Claim, HolderSource } from './source';

/** The owners that the locks themselves record. */
export const holdersFromOwners: HolderSource = (_, { ids, locks }) =>
  [...locks.values()].flatMap((lock): Claim | [] => {
    const owner = ownerOf(lock);
    if (owner === null || lock.state === 'owner-died') return [];
    const tid = ids.byRecordedId(owner);
    const who = tid === undefined ? { tid: owner, missing: true } : { tid };
    return { lock: lock.address, ...who, mode: 'exclusive', evidence: 'recorded' };
  });
