import { escapeControls, waitVerb, type Lookup } from '../../model/labels';
import type { Thread } from '../../model/snapshot';
import type { Role } from './roles';

/** What a thread that has no edge is doing. */
export function activityOf({ blockedIn, wait, tid }: Thread, role: Role, lookup: Lookup): string | null {
  if (lookup.edge(tid)) return null;
  if (wait) return waitVerb(wait);
  return blockedIn
    ? escapeControls(`in ${blockedIn.name} ${blockedIn.file ?? ''}`)
    : role === 'root'
      ? 'running'
      : null;
}
