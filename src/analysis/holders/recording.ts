import { decodeLock } from '../../abi/lock';
import type { Address } from '../../model/address';
import { groupBy } from '../../model/group-by';
import { ownerOf, type LockState } from '../../model/lock';
import type { Process } from '../process';
import { readRecorder, stampIn, type HeldLock } from '../recording/memory';
import type { Claim, HolderSource } from './source';

function stateOf(process: Process, { address, kind }: HeldLock): LockState | undefined {
  const [layout] = process.platform.layouts(kind);
  const bytes = layout && process.memory.read(address, layout.size);
  return bytes && decodeLock(kind, bytes, process.platform);
}

/** A thread's list may be stale, as when a lock is freed while it is held. So the lock's own bytes must agree. */
function isBorneOut(process: Process, held: HeldLock): boolean {
  const lock = stateOf(process, held);
  const expected = held.kind !== 'rwlock' ? 'locked' : held.reading ? 'read-locked' : 'write-locked';
  if (lock?.state !== expected) return false;
  const isStamped =
    lock.kind !== 'spinlock' && !('robust' in lock && lock.robust) && !('shared' in lock && lock.shared);
  if (isStamped && stampIn(process, held.address, held.kind) !== held.stamp) return false;
  // A cancelled wait takes its mutex back unseen.
  return !held.lent || ownerOf(lock) === held.tid;
}

/** The locks that the recorder knows to be held, each with its holders. */
export function recordedHoldings(process: Process): Map<Address, [HeldLock, ...HeldLock[]]> {
  const state = readRecorder(process);
  const held = typeof state === 'object' ? state.held.filter((each) => isBorneOut(process, each)) : [];
  return groupBy(held, ({ address }) => address);
}

/** What each thread's own list says, in a process that has the recorder. */
export const holdersFromRecording: HolderSource = (process, { ids, list }) =>
  [...recordedHoldings(process)].flatMap(([address, holdings]) => {
    const lock = list(address, holdings[0].kind);
    const claims = holdings.map(({ tid, superseded, reading }): Claim => {
      const live = superseded ? undefined : ids.byRecordedId(tid);
      const who = live === undefined ? { tid, missing: true } : { tid: live };
      return { lock: address, ...who, mode: reading ? 'shared' : 'exclusive', evidence: 'recorded' };
    });
    const room = lock?.kind === 'rwlock' && holdings[0].reading ? (lock.readers ?? 0) : 1;
    const mayCallMissing = process.capture.allThreads && ids.confirmed && claims.length <= room;
    const kept = claims.filter(({ missing }) => !missing || mayCallMissing);
    return lock?.kind === holdings[0].kind && kept.length <= room ? kept : [];
  });
