import type { Address } from '../address';
import type { Holder } from '../holder';
import { ownerOf, roleOf, type Lock, type LockKind, type LockState, type MutexState } from '../lock';
import { holdersLabel } from './holder';
import type { Lookup } from './lookup';
import { counted, escapeControls } from './text';
import { tidLabel } from './thread';

const KIND_NAMES: Record<LockKind, string> = {
  mutex: 'mutex',
  cond: 'condvar',
  rwlock: 'rwlock',
  semaphore: 'semaphore',
  barrier: 'barrier',
  once: 'once control',
  spinlock: 'spinlock',
  libc: 'libc lock',
  futex: 'futex',
};

/** `condvar`, `recursive mutex`, `FILE lock`. A dump from a later release may hold kinds that are not listed here. */
export function kindLabel(lock: LockState & Pick<Lock, 'library'>): string {
  if (lock.library) return escapeControls(lock.library);
  const role = roleOf(lock);
  if (role && lock.kind === 'libc') return `${escapeControls(role)} lock`;
  if (role) return role === 'static' ? 'function static' : escapeControls(role);
  if (lock.kind === 'mutex' && lock.type && lock.type !== 'normal') return `${escapeControls(lock.type)} mutex`;
  return Object.hasOwn(KIND_NAMES, lock.kind) ? KIND_NAMES[lock.kind] : escapeControls(lock.kind);
}

/** `accounts[1].lock`, or `Warehouse::mutex_ #2` where the name is long or does not tell the lock from others. */
export function lockLabel(lock: Lock): string {
  return lock.label ? escapeControls(lock.label) : fullLockName(lock);
}

/** Its name (with its address if others have that name too), else its role and address (`FILE lock 0x7f31`), else its address. */
export function fullLockName(lock: Lock): string {
  if (lock.name) return escapeControls(lock.name) + (lock.ambiguousName ? ` (${lock.address})` : '');
  return roleOf(lock) ? `${kindLabel(lock)} ${lock.address}` : lock.address;
}

export function addressLabel(address: Address, lookup: Lookup): string {
  const lock = lookup.lock(address);
  return lock ? lockLabel(lock) : address;
}

/** A condvar also counts the waiters in other processes. */
export function waiterCount(lock: Lock): number {
  return Math.max(lock.waiters.length, lock.kind === 'cond' ? (lock.waiterCount ?? 0) : 0);
}

/** `locked by "pay 0 to 1" (4101), 1 waiter`: the state, then the waiters if any. The gdb printers say the same. */
export function lockSummary(lock: Lock, lookup: Pick<Lookup, 'thread'>): string {
  const count = waiterCount(lock);
  if (count === 0) return stateSummary(lock, lookup);
  const waiters = counted(count, 'waiter');
  const isSignalled = lock.kind === 'futex' && lock.role && !lock.holders?.length;
  const saysNoMore = isSignalled || (lock.kind === 'cond' && (lock.state === 'waiting' || lock.state === 'idle'));
  return saysNoMore ? waiters : `${stateSummary(lock, lookup)}, ${waiters}`;
}

/** The summary without the waiters. */
export function stateSummary(lock: LockState & { holders?: Holder[] }, lookup: Pick<Lookup, 'thread'>): string {
  const byHolders = byWhom(lock, lookup);
  if (lock.state === null || lock.state === 'unknown') return byHolders ? `held${byHolders}` : 'state unknown';
  const byOwner = byHolders ?? ', owner not recorded';
  switch (lock.kind) {
    case 'mutex':
      if (lock.state === 'locked') return lockedMutex(lock, byOwner);
      break;
    case 'cond':
      if (lock.state === 'idle') return 'no waiters';
      if (lock.state === 'waiting') return 'waited on';
      break;
    case 'rwlock':
      if (lock.state === 'write-locked') return `write-locked${byOwner}`;
      if (lock.state === 'read-locked' && byHolders) return `read-locked${byHolders}`;
      if (lock.state === 'read-locked' && lock.readers) return `read-locked by ${counted(lock.readers, 'reader')}`;
      return escapeControls(lock.state);
    case 'semaphore':
      if (typeof lock.value === 'number') return `value ${lock.value}`;
      break;
    case 'barrier':
      if (lock.count && typeof lock.arrived === 'number') return `${lock.arrived} of ${lock.count} arrived`;
      break;
    case 'once':
      if (lock.state === 'new') return 'not run yet';
      if (lock.state === 'running' && byHolders) return `being run${byHolders}`;
      break;
    case 'spinlock':
    case 'libc':
    case 'futex':
      if (lock.state === 'locked') return `locked${byOwner}`;
      break;
    default:
      lock satisfies never;
  }
  return escapeControls(lock.state).replaceAll('-', ' ');
}

/** ` by "pay" (4101)`, or `, probably by "pay" (4101)` where that is inferred. */
function byWhom(lock: LockState & { holders?: Holder[] }, lookup: Pick<Lookup, 'thread'>): string | undefined {
  const [owner, holders = []] = [ownerOf(lock), lock.holders];
  if (owner !== null) return ` by ${tidLabel(owner, lookup)}`;
  if (holders.length === 0) return undefined;
  const by = holders.some(({ evidence }) => evidence === 'inferred') ? ', probably by' : ' by';
  return `${by} ${holdersLabel(holders, lookup, lock.kind === 'rwlock' ? lock.readers : 0)}`;
}

function lockedMutex(mutex: MutexState, byOwner: string): string {
  const times = (mutex.recursion ?? 0) > 1 ? ` ${mutex.recursion} times` : '';
  return `locked${times}${byOwner}${mutex.inconsistent ? ', inconsistent' : ''}`;
}

/** `contended`: waited for. `held`: taken or damaged, so worth a look. `free`: the rest. */
export type LockGroup = 'contended' | 'held' | 'free';

const FREE_STATES = new Set([
  'unlocked',
  'idle',
  'available',
  'exhausted',
  'new',
  'done',
  'destroyed',
  'unknown',
  null,
]);

export function groupOf(lock: Lock): LockGroup {
  if (waiterCount(lock) > 0) return 'contended';
  return FREE_STATES.has(lock.state) && !lock.holders?.length ? 'free' : 'held';
}

/** Each group keeps the order of `locks`. */
export function groupLocks(locks: readonly Lock[]): Record<LockGroup, Lock[]> {
  const groups: Record<LockGroup, Lock[]> = { contended: [], held: [], free: [] };
  for (const lock of locks) groups[groupOf(lock)].push(lock);
  return groups;
}
