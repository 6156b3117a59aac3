import type { DeclaredKind, LockState } from '../model/lock';
import { decodeBarrier } from './barrier';
import { decodeCond } from './cond';
import { decodeMutex } from './mutex';
import { decodeOnce } from './once';
import type { Layout, Platform } from './platform';
import { decodeRwlock } from './rwlock';
import { decodeSemaphore } from './semaphore';
import { decodeSpinlock } from './spinlock';
import { Struct } from './struct';

const DECODERS: Record<DeclaredKind, (struct: Struct) => LockState> = {
  mutex: decodeMutex,
  cond: decodeCond,
  rwlock: decodeRwlock,
  semaphore: decodeSemaphore,
  barrier: decodeBarrier,
  once: decodeOnce,
  spinlock: decodeSpinlock,
};

export function decodeStruct(kind: DeclaredKind, struct: Struct): LockState {
  return DECODERS[kind](struct);
}

export function isValid(lock: LockState): boolean {
  return lock.state !== null && lock.state !== 'invalid' && lock.state !== 'unknown';
}

export interface Reading {
  layout: Layout;
  lock: LockState;
}

/** The readings of the bytes that make most sense: one, unless the layouts cannot be told apart. */
export function bestReadings(kind: DeclaredKind, bytes: Uint8Array, platform: Platform, layouts: Layout[]): Reading[] {
  const sense = ({ lock }: Reading): number => ('groups' in lock ? 2 : isValid(lock) ? 1 : 0);
  const readings = layouts.map((layout) => ({ layout, lock: decodeStruct(kind, new Struct(layout, bytes, platform)) }));
  if (readings.length === 1) return readings;
  const best = Math.max(...readings.map(sense));
  return readings.filter((reading) => sense(reading) === best);
}

/**
 * Decodes a lock, keeping only what all of its possible layouts agree on.
 * Undefined when the platform has no layout for it.
 */
export function decodeLock(
  kind: DeclaredKind,
  bytes: Uint8Array,
  platform: Platform,
  layouts = platform.layouts(kind),
): LockState | undefined {
  const [first, ...others] = bestReadings(kind, bytes, platform, layouts).map(({ lock }) => lock);
  if (!first || others.length === 0) return first;
  const agreed = Object.entries(first).filter(([field, value]) =>
    others.every((other) => JSON.stringify(Reflect.get(other, field)) === JSON.stringify(value)),
  );
  // Only condvars and semaphores have rival layouts, and their state may be null.
  return { state: null, ...Object.fromEntries(agreed) } as LockState;
}
