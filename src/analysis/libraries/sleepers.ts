// Waits that sleep on a part of the lock itself.
import { LIBRARY_ROWS, partsAt, READ_CALLS, type LibraryRow } from '../../abi/libraries';
import { distance, plus, type Address } from '../../model/address';
import type { Process } from '../process';
import type { LockMatch } from '../waits/futex-waiter';
import { isInCall } from './calls';
import type { KnownLocks, LibraryWait } from './known-locks';

const ROWS_WITH_CALLS = [...LIBRARY_ROWS.values()].flatMap((row) =>
  row.calls && row.sleepers ? { row, pattern: new RegExp(row.calls) } : [],
);

export function waitOnPart(
  process: Process,
  known: KnownLocks,
  match: LockMatch,
  calls: string[],
): LibraryWait | undefined {
  const readsByName = isInCall(calls, READ_CALLS);
  if (!known.withPartAt(match.lock)) {
    const row = ROWS_WITH_CALLS.find(({ pattern }) => isInCall(calls, pattern))?.row;
    const address = row && lockAround(process, row, match, readsByName);
    if (address) known.add(row, address);
  }
  const found = known.withPartAt(match.lock);
  if (!found) return undefined;
  const { lock, part } = found;
  if (part.name === 'native') return { lock, reads: match.kind === 'rwlock-read' };
  const wants = lock.row.sleepers?.[part.name];
  const reads = wants === 'read' || (wants !== 'write' && readsByName);
  return { lock, reads, inPassing: match.kind === 'mutex' || (match.kind !== 'cond' && !wants) };
}

/** Without debug info: the address that the lock has if the thread sleeps where its call would. */
function lockAround({ platform }: Process, row: LibraryRow, match: LockMatch, reads: boolean): Address | undefined {
  const parts = partsAt(row.fields, '0x0', platform) ?? [];
  const bases = parts.flatMap(({ name, type, address }) => {
    const wants = row.sleepers?.[name];
    const fits =
      (wants === 'either' || wants === (reads ? 'read' : 'write')) && (type === 'cond') === (match.kind === 'cond');
    return fits ? plus(match.lock, distance(address, '0x0')) : [];
  });
  // libc++'s two condvars share the mutex that the lock starts with.
  return bases.length === 1 ? bases[0] : bases.find((base) => base === match.mutex);
}
