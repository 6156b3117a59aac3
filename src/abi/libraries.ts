// The locks of other libraries than libc. `lockscope/libraries.py` reads the same table, and a test compares the two.
import { plus, toAddress, type Address } from '../model/address';
import type { MutexState, RwlockState } from '../model/lock';
import table from './libraries.json';
import { decodeLock } from './lock';
import type { Platform } from './platform';
import { MAX_TID } from './struct';

/** Some bits of a field. As a test it holds when they equal `equals`, or else when any is set. */
interface Bits {
  field: string;
  mask?: number;
  equals?: number;
  /** A larger value shows that the bytes are no such lock. */
  most?: number;
  /** As a count: it is 0 unless `when` holds, and else the bits shifted down, `plus` this. */
  when?: Bits;
  shift?: number;
  plus?: number;
}

interface Encoding {
  /**
   * `name:type` in order, each aligned as in C. The types are u8, u32, word, libc's mutex, cond and rwlock, and
   * condPointer, which points to a mutex and a condvar. Four names have a meaning: `native` is the pthread lock that
   * does all the work, `owner` a pthread_t, and `depth` or `moreDepth` how often, or how much more often, it has locked.
   */
  fields: string[];
  writer?: Bits;
  readers?: Bits;
}

export interface LibraryRow extends Encoding {
  id: string;
  /** The class, as its users write it. */
  name: string;
  kind: 'mutex' | 'rwlock';
  /** Most programs use it as a mutex, so it is shown as one while nobody reads. */
  isMutexUntilRead?: boolean;
  /**
   * What the first field points to once it is an address, and `when` holds. Its tests replace the row's. `mayDiffer`
   * says that later versions have another layout, so that bytes which look unlocked prove nothing.
   */
  behind?: Encoding & { when?: Bits; alignment?: number; mayDiffer?: boolean };
  /** The fields that waiters sleep on, and what those want. */
  sleepers?: Record<string, 'read' | 'write' | 'either'>;
  /** Waiters sleep on a word of their own, in this library's queue. */
  queue?: 'abseil' | 'tbb';
  /** The functions in which a thread sleeps for such a lock. */
  calls?: string | null;
}

type Rows = (Partial<LibraryRow> & { like?: string })[];

/** A row that is `like` another has that one's values for what it leaves out. */
export const LIBRARY_ROWS: ReadonlyMap<string, LibraryRow> = new Map(
  (table.locks as Rows).map((row, _, rows) => {
    const whole = { ...rows.find(({ id }) => id === row.like), ...row } as LibraryRow;
    return [whole.id, whole];
  }),
);

/** The functions in which a thread wants to read. */
export const READ_CALLS = new RegExp(table.readCalls);

/**
 * Calls that let go of a lock behind its guard's back, with the locks' classes, or `mutex` for libc's. Inside
 * a call of `unless`, the lock is the library's own.
 */
export const RELEASING_CALLS = table.releasingCalls.map(({ calls, unless, releases }) => ({
  calls: new RegExp(calls),
  unless: unless ? new RegExp(unless) : undefined,
  releases: new RegExp(releases),
}));

export interface Part {
  name: string;
  type: string;
  address: Address;
  size: number;
}

const LOWEST_ADDRESS = 4096n;
const NUMBER_SIZES: Record<string, number | undefined> = { u8: 1, u32: 4 };

function isLibcs(type: string): type is 'mutex' | 'cond' | 'rwlock' {
  return ['mutex', 'cond', 'rwlock'].includes(type);
}

/** Undefined when a part is one of libc's, whose size is unknown here. */
export function partsAt(fields: string[], address: Address, platform: Platform): Part[] | undefined {
  const parts: Part[] = [];
  let offset = 0;
  for (const field of fields) {
    const [name = '', type = ''] = field.split(':');
    const size = isLibcs(type) ? platform.layouts(type)[0]?.size : (NUMBER_SIZES[type] ?? platform.wordSize);
    if (!size) return undefined;
    const alignment = Math.min(size, platform.wordSize);
    offset = Math.ceil(offset / alignment) * alignment;
    parts.push({ name, type, address: plus(address, offset), size });
    offset += size;
  }
  return parts;
}

export interface LibraryReading {
  state: MutexState | RwlockState;
  /** Its own parts, and those behind its pointer. */
  parts: Part[];
  /** The `pthread_t` of its owner, where it records that. */
  ownerHandle?: Address;
}

type Values = Map<string, bigint>;
type Read = (address: Address, size: number) => Uint8Array | undefined;

export function decodeLibraryLock(row: LibraryRow, address: Address, read: Read, platform: Platform): LibraryReading {
  const values: Values = new Map();
  const parts: Part[] = [];
  const unknown: LibraryReading = { state: { kind: row.kind, state: 'unknown', owner: null }, parts };
  const take = (fields: string[], at: Address): boolean => {
    const more = partsAt(fields, at, platform) ?? [];
    parts.push(...more);
    const numbers = more
      .filter(({ type }) => !isLibcs(type))
      .map((part) => [part, read(part.address, part.size)] as const);
    for (const [{ name }, bytes] of numbers) if (bytes) values.set(name, numberIn(bytes, platform));
    return more.length > 0 && numbers.every(([, bytes]) => bytes);
  };
  if (!take(row.fields, address)) return unknown;

  const [pointer = 0n] = values.values();
  const behind = pointer >= LOWEST_ADDRESS && (!row.behind?.when || holds(row.behind.when, values)) && row.behind;
  if (behind && !take(behind.fields, toAddress(pointer - (pointer % BigInt(behind.alignment ?? 1))))) return unknown;

  const native = parts.find(({ name }) => name === 'native');
  const nativeBytes = native && read(native.address, native.size);
  const state = native
    ? nativeBytes && (decodeLock(row.kind, nativeBytes, platform) as LibraryReading['state'] | undefined)
    : stateOf(row.kind, { ...row, ...behind }, values);
  if (!state || (behind && behind.mayDiffer && state.state === 'unlocked')) return unknown;
  const owner = state.state === 'locked' && values.get('owner');
  return { state, parts, ...(owner && { ownerHandle: toAddress(owner) }) };
}

function stateOf(
  kind: LibraryRow['kind'],
  { writer, readers }: Encoding,
  values: Values,
): LibraryReading['state'] | undefined {
  if (!writer || (writer.most !== undefined && bitsOf(writer, values) > writer.most)) return undefined;
  const isWritten = holds(writer, values);
  if (kind === 'mutex') {
    const recursion = Number(values.get('depth') ?? (values.get('moreDepth') ?? 0n) + 1n);
    const recursive = values.has('owner') && { type: 'recursive' as const, ...(isWritten && { recursion }) };
    return { kind, state: isWritten ? 'locked' : 'unlocked', owner: null, ...recursive };
  }
  const count = isWritten || !readers ? 0 : countOf(readers, values);
  if (count > MAX_TID) return undefined;
  return { kind, state: isWritten ? 'write-locked' : count ? 'read-locked' : 'unlocked', owner: null, readers: count };
}

function numberIn(bytes: Uint8Array, { littleEndian }: Platform): bigint {
  return (littleEndian ? bytes.toReversed() : bytes).reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
}

function bitsOf({ field, mask = -1 }: Bits, values: Values): bigint {
  return (values.get(field) ?? 0n) & BigInt(mask);
}

function holds(test: Bits, values: Values): boolean {
  return test.equals === undefined ? bitsOf(test, values) !== 0n : bitsOf(test, values) === BigInt(test.equals);
}

function countOf(count: Bits, values: Values): number {
  if (count.when && !holds(count.when, values)) return 0;
  return Number(bitsOf(count, values) >> BigInt(count.shift ?? 0)) + (count.plus ?? 0);
}
