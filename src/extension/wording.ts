// Short phrases for rows, notes and hovers, where room is scarce. They only read the wait graph and the holders.
import type { Holder } from '../model/holder';
import { holdersOf, ownerOf, type Lock } from '../model/lock';
import { mapKeyOf } from '../model/map-keys';
import type { Thread } from '../model/snapshot';
import type { WaitEdge } from '../model/wait-edge';
import * as labels from '../model/labels';
import type { Lookup, SourcePlace } from '../model/labels';

const LONGEST_LABEL = 36;

export function present<T>(parts: (T | '' | false | null | undefined)[]): T[] {
  return parts.filter((part): part is T => Boolean(part));
}

/** Cuts the middle out of a label that would push the rest of its row out of sight. */
export function clipped(label: string, longest = LONGEST_LABEL): string {
  const characters = [...label];
  if (characters.length <= longest) return label;
  return `${characters.slice(0, 10).join('')}…${characters.slice(11 - longest).join('')}`;
}

/** One thread by its name, and several by their number. */
export function whoIs(tids: readonly number[], lookup: Lookup): string {
  const [first, ...others] = new Set(tids);
  if (first !== undefined && others.length === 0) return clipped(labels.shortTidLabel(first, lookup));
  return labels.counted(others.length + 1, 'thread');
}

/** The function of the thread's own code that it is in, or else its innermost one. */
export function functionOf(thread: Thread): string | undefined {
  const name = (labels.siteOf(thread) ?? thread.frames[0])?.function;
  return name && labels.functionLabel(name);
}

export function edgesOf(threads: readonly Pick<Thread, 'tid'>[], lookup: Lookup): WaitEdge[] {
  return threads.flatMap(({ tid }) => lookup.edge(tid) ?? []);
}

export function lockOf({ resource }: WaitEdge, lookup: Lookup): Lock | undefined {
  return resource.kind === 'lock' ? lookup.lock(resource.address, resource.pid) : undefined;
}

/** `blocked by fax_job (27250)`. Null where nobody in particular stands in the way, as at a condvar. */
export function obstacleOf(edges: readonly WaitEdge[], lookup: Lookup): string | null {
  const blockers = [...new Set(edges.map((edge) => edge.blockers))].flat();
  const isOpen = edges.some(({ complete, needs }) => !complete && needs === 'all');
  if (blockers.length === 0) {
    if (edges.some(({ missing }) => missing)) return 'blocked by a thread that is gone';
    return isOpen ? 'holder unknown' : null;
  }
  const isItself = edges.length === 1 && blockers.every((tid) => tid === edges[0]?.waiter);
  const sureness = edges.some(({ evidence }) => evidence === 'inferred') ? 'probably ' : '';
  return `${sureness}blocked by ${isItself ? 'itself' : whoIs(blockers, lookup)}${isOpen ? ' and maybe more' : ''}`;
}

/** The lock's label, with the key of the map element that it is in. No saved dump has the key. */
export function lockTitle(lock: Lock): string {
  const key = mapKeyOf(lock);
  return clipped(labels.lockLabel(lock)) + (key ? ` [${clipped(labels.escapeControls(key), 16)}]` : '');
}

export function resourceOf(edge: WaitEdge, lookup: Lookup): string {
  const { resource } = edge;
  switch (resource.kind) {
    case 'lock': {
      const lock = lockOf(edge, lookup);
      return lock ? labels.lockLabel(lock) : resource.address;
    }
    case 'thread':
      return labels.shortTidLabel(resource.tid, lookup);
    case 'child':
      return `process ${labels.someOf(resource.pids, 2, String)}`;
    case 'file-lock':
      return `a lock on ${labels.escapeControls(resource.file)}`;
    case 'pipe':
      return `${resource.wants === 'data' ? 'data from' : 'room in'} ${labels.escapeControls(resource.file)}`;
    default:
      resource satisfies never;
      return 'something unknown';
  }
}

/** `waits to write rw_`, `is reading a pipe`, or null for a thread that may be running. */
export function doingOf(thread: Thread, lookup: Lookup): string | null {
  const edge = lookup.edge(thread.tid);
  if (!edge) return thread.blockedIn ? `sleeps in ${labels.escapeControls(thread.blockedIn.name)}` : null;
  const verb = thread.wait ? labels.waitVerb(thread.wait) : 'waits for';
  return `${verb} ${resourceOf(edge, lookup)}${edge.timed ? ' (with a timeout)' : ''}`;
}

export function placeLabel({ path, line }: SourcePlace): string {
  return `${labels.escapeControls(path.slice(path.lastIndexOf('/') + 1))}:${line}`;
}

/** The words before a holder's place. A guard's place is not always where its lock was taken. */
export function sinceWords({ takenAt, guard }: Holder): string {
  return takenAt || !guard ? 'since' : `since \`${labels.escapeControls(guard.name)}\`,`;
}

/** `locked by fax_job (27250) since printer.c:21`: the state, with the holders and their place where known. */
export function heldState(lock: Lock, lookup: Lookup): string {
  const holders = holdersOf(lock);
  const [first] = holders;
  if (!first) return labels.stateSummary(lock, lookup);
  const places = new Set(holders.map(labels.holderSource).map((place) => place && placeLabel(place)));
  const [place] = places;
  const since = place && places.size === 1 ? ` ${sinceWords(first)} ${place}` : '';
  if (ownerOf(lock) !== null) return labels.stateSummary(lock, lookup) + since;
  const state = first.mode === 'shared' ? 'read' : 'held';
  const sureness = holders.some(({ evidence }) => evidence === 'inferred') ? 'probably ' : '';
  const unknown = lock.kind === 'rwlock' ? (lock.readers ?? 0) - holders.length : 0;
  const tids = holders.map(({ tid }) => tid);
  return `${sureness}${state} by ${whoIs(tids, lookup)}${since}${unknown > 0 ? `, and by ${unknown} unknown` : ''}`;
}
