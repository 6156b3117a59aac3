import type { Address } from '../../model/address';
import type { Lock } from '../../model/lock';
import type { Snapshot } from '../../model/snapshot';
import { lockSummary, lookupOf, stateSummary, type Lookup } from '../../model/labels';
import { rolesOf, type Roles } from '../roles';

export interface SessionMarks {
  readonly pinned: readonly string[];
  breaksOnChange(lock: Lock): boolean;
}

/** A snapshot with what the rows need to know about it. */
export class ViewModel {
  readonly lookup: Lookup;
  readonly roles: Roles;
  /** For each lock that changed since the stop before, how it was then. */
  readonly changes = new Map<Address, string>();

  constructor(
    readonly snapshot: Snapshot,
    previous?: Snapshot,
    /** Absent for a dump, which can neither be watched nor stepped. */
    readonly session?: SessionMarks,
  ) {
    this.lookup = lookupOf(snapshot);
    this.roles = rolesOf(snapshot);
    if (previous) this.noteChanges(lookupOf(previous));
  }

  private noteChanges(before: Lookup): void {
    for (const lock of this.snapshot.locks) {
      const old = before.lock(lock.address);
      if (old?.kind === lock.kind && stateOf(old) !== stateOf(lock)) {
        this.changes.set(lock.address, lockSummary(old, before));
      }
    }
  }
}

/** Goes by ids alone, since a thread that was renamed has changed no lock. */
function stateOf(lock: Lock): string {
  return `${stateSummary(lock, { thread: () => undefined })} ${lock.waiters.join()}`;
}
