import { decodeMutex } from '../abi/mutex';
import type { Address } from '../model/address';
import type { WordLockState } from '../model/lock';
import type { Process } from './process';
import type { ThreadIds } from './thread-ids';
import { MUSL_STREAM_WAITERS } from './waits/musl';
import type { LockMatch } from './waits/futex-waiter';

const STANDARD_STREAMS = ['stdin', 'stdout', 'stderr'];

/** `stdout` and the like, when `lock` is that stream's. */
export function streamName(process: Process, lock: Address): string | undefined {
  const [layout] = process.platform.layouts('stream');
  return STANDARD_STREAMS.find((name) => {
    const stream = process.target.libcSymbols?.[`_IO_2_1_${name}_`];
    return layout && stream && process.struct(layout, stream)?.pointer('lock') === lock;
  });
}

/** A lock inside libc. As in the other decoders, `owner` is an id as the process sees it. */
export function decodeLibcLock(process: Process, ids: ThreadIds, match: LockMatch): WordLockState {
  const word = process.uint32(match.lock);
  const role =
    (match.role === 'GIL' ? undefined : match.role) ?? (streamName(process, match.lock) ? 'FILE' : undefined);
  const state = word === undefined ? 'unknown' : word === 0 ? 'unlocked' : 'locked';
  const owner = word ? recordedOwner(process, ids, { ...match, role }, word) : undefined;
  return { kind: 'libc', state, owner: owner || null, ...(role && { role }) };
}

function recordedOwner(process: Process, ids: ThreadIds, { lock, role }: LockMatch, word: number): number | undefined {
  if (process.target.libc === 'musl') return role === 'FILE' ? word & ~MUSL_STREAM_WAITERS : undefined;
  const [layout] = process.platform.layouts(role === 'loader' ? 'mutex' : 'streamLock');
  const struct = layout && process.struct(layout, lock);
  if (role === 'loader') return (struct && decodeMutex(struct).owner) ?? undefined;
  const handle = role === 'FILE' && struct?.pointer('owner');
  if (!handle) return undefined;
  const tid = ids.byStructure(handle);
  return tid === undefined ? ids.idInStructure(handle) : ids.innerId(tid);
}
