import { decodeLock } from '../abi/lock';
import type { Layout } from '../abi/platform';
import { isBeingInitialised } from '../abi/static-guard';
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
import { gilLock } from './waits/gil';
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

/** `guard variable for Config::get() const::instance` has the function without its parameters, and the variable. */
const STATIC_GUARD = /^guard variable for (?:(.*?)(?:\([^()]*\)(?: const)?)?::)?([^:]+)$/;
/** The C++ libraries wait for some atomics on a word in a table of their own. */
const LIBRARY_DATA = /^(std::|_ZZ?NSt|__w$)/;

export function readLocksAndWaits(process: Process): LocksAndWaits {
  const ids = new ThreadIds(process);
  const waits = identifyWaits(process, ids);
  resolveRefusedWaits(process, ids, waits);
  const matches = [...new Set(waits.byThread.values())].flatMap(({ match }) => (match.kind === 'join' ? [] : match));
  const condLayout = condLayouts(process, matches);
  const locks = new Map<Address, Lock>();

  const decode = (kind: DeclaredKind, address: Address): LockState | undefined =>
    decodeAt(process, kind, address, kind === 'cond' ? condLayout : process.platform.layouts(kind));
  const add = (address: Address, read: () => LockState | undefined): Lock | undefined => {
    const state = locks.has(address) ? undefined : read();
    if (state) locks.set(address, { address, ...nameOf(process, address, state), ...state, waiters: [] });
    return locks.get(address);
  };
  const list = (address: Address, kind: DeclaredKind): Lock | undefined => add(address, () => decode(kind, address));

  for (const match of matches) {
    const kind = LOCK_KINDS[match.kind];
    if (match.role === 'GIL') locks.set(match.lock, gilLock(process, match.lock));
    else if (kind === 'libc') add(match.lock, () => decodeLibcLock(process, ids, match));
    else if (kind !== 'futex') addWhatWaitShows(list(match.lock, kind), match);
  }
  for (const lock of [...locks.values()]) {
    const mutex = lock.kind === 'cond' && lock.mutex;
    if (mutex) list(mutex, 'mutex');
  }
  for (const { address, kind, library } of process.capture.declared) if (!library) list(address, kind);
  // What is left is no pthread lock, or could not be read.
  for (const match of matches) add(match.lock, () => decodeFutex(process, match));

  for (const [tid, { match }] of waits.byThread) if (match.kind !== 'join') locks.get(match.lock)?.waiters.push(tid);
  const read = { ids, waits, locks, list };
  addLibraryLocks(process, read);
  addHolders(process, read);
  return read;
}

function decodeAt(process: Process, kind: DeclaredKind, address: Address, layouts: Layout[]): LockState | undefined {
  const bytes = layouts.length > 0 && process.memory.read(address, Math.max(...layouts.map(({ size }) => size)));
  return bytes ? decodeLock(kind, bytes, process.platform, layouts) : undefined;
}

function decodeFutex(process: Process, { lock, role }: LockMatch): LockState {
  const held = role === 'static' && isBeingInitialised(process.uint32(lock) ?? 0);
  return { kind: 'futex', state: held ? 'locked' : 'unknown', ...(role && role !== 'GIL' && { role }) };
}

function addWhatWaitShows(lock: Lock | undefined, { mutex, role }: LockMatch): void {
  if (lock?.kind !== 'cond') return;
  if (mutex) lock.mutex ??= mutex;
  if (role === 'future') lock.role = role;
}

function nameOf(process: Process, address: Address, lock: LockState): Pick<Lock, 'name' | 'scope'> {
  const declared = process.declared.get(address);
  if (declared?.kind === lock.kind) return { name: declared.name, ...(declared.scope && { scope: declared.scope }) };
  if (lock.kind === 'libc' && lock.role === 'FILE') return { name: streamName(process, address) ?? null };
  const found =
    lock.kind === 'libc' && (lock.role === 'loader' || lock.role === 'time zone')
      ? undefined
      : process.symbols.get(address);
  const [, scope, variable] = STATIC_GUARD.exec(found?.symbol ?? '') ?? [];
  if (variable) return { name: variable, ...(scope && { scope }) };
  if (lock.kind === 'futex' && lock.role && LIBRARY_DATA.test(found?.symbol ?? '')) return { name: null };
  return { name: found ? found.symbol + (found.offset ? `+${found.offset}` : '') : null };
}
