import type { Holder } from '../holder';
import type { Lookup } from './lookup';
import { counted, escapeControls, someOf } from './text';
import { frameLabel, framePlace, sourceOf, tidLabel, type SourcePlace } from './thread';

const MOST_HOLDERS_NAMED = 3;

/**
 * Where the holding began: "held since `mine`, shop.cpp:8" by a guard's declaration, or "taken in pay at bank.c:14" by
 * the recorder. Null when neither is known.
 */
export function holderPlace({ takenAt, guard }: Holder): string | null {
  if (takenAt) return `taken in ${frameLabel(takenAt)}`;
  if (!guard) return null;
  const place = framePlace({ pc: '0x0', ...guard });
  return `held since \`${escapeControls(guard.name)}\`${place ? `, ${place}` : ''}`;
}

/** The line that `holderPlace` names. */
export function holderSource({ takenAt, guard }: Holder): SourcePlace | null {
  return sourceOf(takenAt ?? (guard && { pc: '0x0', ...guard }));
}

/** `"pay" (4101), "audit" (4102) and 1 unknown reader`. A thread that holds the lock twice is named once. */
export function holdersLabel(holders: readonly Holder[], lookup: Pick<Lookup, 'thread'>, readers = 0): string {
  const named = someOf([...new Set(holders.map(({ tid }) => tid))], MOST_HOLDERS_NAMED, (tid) => tidLabel(tid, lookup));
  const unknown = readers - holders.length;
  return unknown > 0 ? `${named} and ${counted(unknown, 'unknown reader')}` : named;
}
