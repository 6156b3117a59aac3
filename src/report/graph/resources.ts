// What the pictures call the things that threads wait for.
import {
  activityOf,
  escapeControls,
  framePlace,
  holderSource,
  lockLabel,
  tidLabel,
  waitVerb,
  wantedLabel,
  type Lookup,
} from '../../model/labels';
import type { Holder } from '../../model/holder';
import { holdersOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import type { Resource, WaitEdge } from '../../model/wait-edge';
import type { Role } from './roles';

export function lockOf(resource: Resource, lookup: Lookup): Lock | undefined {
  return resource.kind === 'lock' ? lookup.lock(resource.address, resource.pid) : undefined;
}

/** How this blocker holds the lock of the edge, if it does. */
export function holderOf({ resource }: WaitEdge, tid: number, lookup: Lookup): Holder | undefined {
  const lock = lockOf(resource, lookup);
  return lock && holdersOf(lock).find((holder) => holder.tid === tid);
}

/** `since shop.cpp:8`: the line that took the lock, or that declares its guard. */
export function sinceLabel(holder: Holder): string | null {
  const source = holderSource(holder);
  return source && `since ${framePlace({ pc: '0x0', ...source })}`;
}

/** Equal for equal resources, and made of letters and digits only. */
export function resourceId(resource: Resource): string {
  if (resource.kind === 'thread') return threadId(resource.tid);
  if (resource.kind === 'lock') return `l${resource.address}${resource.pid ? `p${Math.abs(resource.pid)}` : ''}`;
  return `r${JSON.stringify(resource).replace(/[^a-y\d]/gi, (other) => `z${other.charCodeAt(0)}z`)}`;
}

export function threadId(tid: number): string {
  return `t${BigInt.asUintN(32, BigInt(tid))}`;
}

export function resourceName(resource: Resource, lookup: Lookup): string {
  switch (resource.kind) {
    case 'lock': {
      const lock = lockOf(resource, lookup);
      return lock ? lockLabel(lock) : resource.address;
    }
    case 'thread':
      return tidLabel(resource.tid, lookup);
    case 'child':
      if (resource.pids.length === 0) return 'a child';
      return resource.pids.length === 1 ? `child ${resource.pids.join()}` : `one of ${resource.pids.length} children`;
    case 'file-lock':
    case 'pipe':
      return escapeControls(resource.file);
    default:
      return escapeControls((resource satisfies never as Resource).kind);
  }
}

/** `waits for`, `waits to read`, `waits to join`. */
export function edgeVerb({ waiter, resource }: WaitEdge, lookup: Lookup): string {
  if (resource.kind === 'pipe') return resource.wants === 'data' ? 'waits to read' : 'waits to write';
  if (resource.kind === 'file-lock') return 'waits to lock';
  const wait = lookup.thread(waiter)?.wait;
  return wait ? waitVerb(wait, lockOf(resource, lookup)) : 'waits for';
}

/** A stall's chain ends at its root. Arrows to every thread that could use the other end of its pipe would hide that. */
export function endsAtRoot({ needs, blockers }: WaitEdge, role: Role): boolean {
  return role === 'root' && needs === 'any' && blockers.length > 1;
}

const BROKEN: Lock['state'][] = ['invalid', 'destroyed', 'owner-died', 'not-recoverable'];

/** No thread can let go of it. */
export function isBroken(lock: Lock): boolean {
  return BROKEN.includes(lock.state);
}

/** Someone holds what is waited for, and the dump does not know who. */
export function hasUnknownHolder({ complete, needs, resource }: WaitEdge, lookup: Lookup): boolean {
  const lock = lockOf(resource, lookup);
  return !complete && needs === 'all' && (!lock || (lock.state !== 'unlocked' && !isBroken(lock)));
}

/** What a thread does when it has no edge to show for it: `reading a socket`, `running`. */
export function activityLabel(thread: Thread, lookup: Lookup): string | null {
  if (lookup.edge(thread.tid) && thread.state !== 'stopped') return null;
  return activityOf(thread, lookup) ?? wantedLabel(thread, lookup);
}
