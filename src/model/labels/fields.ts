import type { CondState, Lock, MutexState, RwlockState } from '../lock';
import { holderPlace } from './holder';
import { addressLabel } from './lock';
import type { Lookup } from './lookup';
import { counted, someOf, escapeControls } from './text';
import { tidLabel } from './thread';

export interface Field {
  label: string;
  value: string;
}

/** Undefined does not apply and is left out; null is unknown and says so. */
type Rows = Record<string, string | number | boolean | null | undefined>;

/** The decoded fields, for a view that shows the owner and the waiters by itself. */
export function lockFields(lock: Lock, lookup: Lookup): Field[] {
  const rows: Rows = {
    'full name': lock.label && lock.name ? lock.name : undefined,
    ...holderRows(lock, lookup),
    ...rowsOf(lock, lookup),
    'process-shared': 'shared' in lock ? lock.shared : undefined,
    'variable in': lock.scope,
    address: lock.address,
  };
  return Object.entries(rows).flatMap(([label, value]) => {
    if (value === undefined) return [];
    const text = typeof value === 'boolean' ? (value ? 'yes' : 'no') : String(value ?? 'unknown');
    return { label: escapeControls(label), value: escapeControls(text) };
  });
}

const MOST_HOLDER_ROWS = 8;

/** A row for each holder of which more is known than its id. */
function holderRows({ holders = [] }: Lock, lookup: Lookup): Rows {
  const rows: Rows = {};
  for (const holder of holders.slice(0, MOST_HOLDER_ROWS)) {
    const label = `${holder.mode === 'shared' ? 'reader' : 'holder'} ${tidLabel(holder.tid, lookup)}`;
    rows[label] ??= holderPlace(holder) ?? (holder.basis && `inferred from ${holder.basis}`);
  }
  return rows;
}

function rowsOf(lock: Lock, lookup: Lookup): Rows {
  switch (lock.kind) {
    case 'mutex':
      return mutexRows(lock);
    case 'cond':
      return condRows(lock, lookup);
    case 'rwlock':
      return rwlockRows(lock, lookup);
    case 'semaphore':
      return { value: lock.value };
    case 'barrier':
      return { count: lock.count, arrived: lock.arrived };
    case 'once':
      return {};
    case 'spinlock':
    case 'libc':
    case 'futex':
      return { protects: lock.role };
  }
}

function mutexRows(mutex: MutexState): Rows {
  return {
    type: mutex.type,
    recursion: mutex.recursion,
    robust: mutex.robust,
    inconsistent: mutex.inconsistent || undefined,
    protocol: mutex.protocol,
    ceiling: mutex.ceiling,
    elided: mutex.elided || undefined,
  };
}

function condRows(cond: CondState, lookup: Lookup): Rows {
  const rows: Rows = { mutex: cond.mutex ? addressLabel(cond.mutex, lookup) : undefined, clock: cond.clock };
  for (const group of cond.groups ?? []) {
    const waiters = counted(group.unsignalled, 'unsignalled waiter');
    rows[`group ${group.name}`] = `${waiters}, ${counted(group.pendingSignals, 'pending signal')}`;
  }
  return rows;
}

function rwlockRows(rwlock: RwlockState & Lock, lookup: Lookup): Rows {
  return {
    phase: rwlock.phase,
    readers: rwlock.readers,
    'possible readers': possibleReaders(rwlock, lookup),
    'queued readers': rwlock.queuedReaders,
    'queued writers': rwlock.queuedWriters,
    prefers: rwlock.prefers,
  };
}

/** The fields that bear on a hang and that the summary leaves out: `robust`, `bound to queue.lock`. */
export function lockNotes(lock: Lock, lookup: Lookup): string[] {
  const notes = [
    lock.label && lock.name && `in full ${escapeControls(lock.name)}`,
    lock.scope && `a variable in ${escapeControls(lock.scope)}`,
    'shared' in lock && lock.shared && 'process-shared',
  ];
  if (lock.kind === 'mutex') {
    notes.push(
      lock.robust && 'robust',
      lock.protocol === 'inherit' && 'priority inheritance',
      lock.protocol === 'protect' && `priority ceiling ${lock.ceiling ?? 'unknown'}`,
      lock.elided && 'elided',
    );
  } else if (lock.kind === 'cond' && lock.waiters.length > 0) {
    notes.push(lock.mutex ? `bound to ${addressLabel(lock.mutex, lookup)}` : 'its mutex is unknown');
  } else if (lock.kind === 'rwlock' && lock.state === 'read-locked') {
    const candidates = possibleReaders(lock, lookup);
    notes.push(
      lock.prefers === 'writers-nonrecursive' && 'prefers writers',
      !areReadersKnown(lock) &&
        `an rwlock does not record its readers${candidates ? `, which could be ${candidates}` : ''}`,
    );
  }
  return notes.flatMap((note) => note || []);
}

function areReadersKnown({ holders = [], readers = Infinity }: RwlockState & Lock): boolean {
  return holders.length >= readers;
}

function possibleReaders(rwlock: RwlockState & Lock, lookup: Lookup): string | undefined {
  const tids = rwlock.possibleReaders;
  return tids?.length && !areReadersKnown(rwlock) ? someOf(tids, 8, (tid) => tidLabel(tid, lookup)) : undefined;
}
