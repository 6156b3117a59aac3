import { decodeLock } from '../abi/lock';
import type { Layout } from '../abi/platform';
import type { Address } from '../model/address';
import type { DeclaredKind, Lock, LockKind, LockState } from '../model/lock';
import type { LockWaitKind } from '../model/snapshot';
import { condLayouts } from './cond-layout';
import { decodeLibcLock, streamName } from './libc-locks';
import type { Process } from './process';
import { ThreadIds } from './thread-ids';
import { addHolders } from './holders';
import { addLibraryLocks } from './libraries';
import type { LocksAndWaits } from './read-state';
import { identifyWaits } from './waits/identify';
import { resolveRefusedWaits } from './waits/refused';
import type { LockMatch } from './waits/futex-waiter';

export type { LocksAndWaits };

const LOCK_KINDS: Record<LockWaitKind, LockKind> = {
  mutex: 'mutex',
  cond: 'cond',
  'cond-drain': 'cond',
  'rwlock-read': 'rwlock',
  'rwlock-write': 'rwlock',
  semaphore: 'semaphore',
  barrier: 'barrier',
  once: 'once',
  spinlock: 'spinlock',
  libc: 'libc',
  futex: 'futex',
};

export function readLocksAndWaits(process: Process): LocksAndWaits {
  const ids = new ThreadIds(process);
  const waits = identifyWaits(process, ids);
  resolveRefusedWaits(process, ids, waits.byThread);
  const matches = [...new Set(waits.byThread.values())].flatMap(({ match }) => (match.kind === 'join' ? [] : match));
  const condLayout = condLayouts(process, matches);
  const locks = new Map<Address, Lock>();

  const decode = (kind: DeclaredKind, address: Address): LockState | undefined =>
    decodeAt(process, kind, address, kind === 'cond' ? condLayout : process.platform.layouts(kind));
  const list = (address: Address, read: () => LockState | undefined): void => {
    const state = locks.has(address) ? undefined : read();
    if (state) locks.set(address, { address, ...nameOf(process, address, state), ...state, waiters: [] });
  };

  for (const match of matches) {
    const kind = LOCK_KINDS[match.kind];
    if (kind === 'libc') list(match.lock, () => decodeLibcLock(process, ids, match));
    else if (kind !== 'futex') list(match.lock, () => decode(kind, match.lock));
    bindMutex(locks.get(match.lock), match);
  }
  for (const lock of [...locks.values()]) {
    const mutex = lock.kind === 'cond' && lock.mutex;
    if (mutex) list(mutex, () => decode('mutex', mutex));
  }
  for (const { address, kind } of process.capture.declared) list(address, () => decode(kind, address));
  // What is left is no pthread lock, or could not be read.
  for (const { lock } of matches) list(lock, () => ({ kind: 'futex', state: 'unknown' }));

  for (const [tid, { match }] of waits.byThread) if (match.kind !== 'join') locks.get(match.lock)?.waiters.push(tid);
  const read = { ids, waits, locks };
  addLibraryLocks(process, read);
  addHolders(process, read);
  return read;
}

function decodeAt(process: Process, kind: DeclaredKind, address: Address, layouts: Layout[]): LockState | undefined {
  const bytes = layouts.length > 0 && process.memory.read(address, Math.max(...layouts.map(({ size }) => size)));
  return bytes ? decodeLock(kind, bytes, process.platform, layouts) : undefined;
}

function bindMutex(lock: Lock | undefined, { mutex }: LockMatch): void {
  if (lock?.kind === 'cond' && mutex) lock.mutex ??= mutex;
}

function nameOf(process: Process, address: Address, lock: LockState): Pick<Lock, 'name' | 'scope'> {
  const declared = process.declared.get(address);
  if (declared?.kind === lock.kind) return { name: declared.name, ...(declared.scope && { scope: declared.scope }) };
  if (lock.kind === 'libc' && lock.role === 'FILE') return { name: streamName(process, address) ?? null };
  const found = lock.kind === 'libc' && lock.role === 'loader' ? undefined : process.symbols.get(address);
  return { name: found ? found.symbol + (found.offset ? `+${found.offset}` : '') : null };
}
