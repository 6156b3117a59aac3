// Short phrases for rows, notes and hovers, where room is scarce. They only read the wait graph and the holders.
import type { Holder } from '../model/holder';
import { holdersOf, type Lock } from '../model/lock';
import { mapKeyOf } from '../model/map-keys';
import type { Thread } from '../model/snapshot';
import type { WaitEdge } from '../model/wait-edge';
import * as labels from '../model/labels';
import type { Lookup, SourcePlace } from '../model/labels';

const LONGEST_LABEL = 28;
const LONGEST_WITH_CLASS = 12;

export function present<T>(parts: (T | '' | false | null | undefined)[]): T[] {
  return parts.filter((part): part is T => Boolean(part));
}

/** Cuts the start off a label that would push the rest of its row out of sight. Its end tells most. */
export function clipped(label: string): string {
  const characters = [...label];
  return characters.length <= LONGEST_LABEL ? label : `…${characters.slice(1 - LONGEST_LABEL).join('')}`;
}

/** A thread's or a function's label as a row has room for: `moveTo (27250)` for `Warehouse::moveTo (27250)`. */
export function shortened(label: string): string {
  return clipped(label.replace(/^(?:\w+::)+(~?\w+)/, (all, name) => (all.length > LONGEST_WITH_CLASS ? name : all)));
}

/** One thread by its name, and several by their number. */
export function whoIs(tids: readonly number[], lookup: Lookup): string {
  const [first, ...others] = new Set(tids);
  if (first === undefined || others.length > 0) return labels.counted(others.length + 1, 'thread');
  return shortened(labels.shortTidLabel(first, lookup));
}

/** The function of the thread's own code that it is in, or else its innermost one, without namespaces. */
export function functionOf(thread: Thread): string | undefined {
  const name = (labels.siteOf(thread) ?? thread.frames[0])?.function;
  return name && labels.functionLabel(name).replace(/^(\w+::)+(?=\w+::)/, '');
}

export function edgesOf(threads: readonly Pick<Thread, 'tid'>[], lookup: Lookup): WaitEdge[] {
  return threads.flatMap(({ tid }) => lookup.edge(tid) ?? []);
}

export function lockOf({ resource }: WaitEdge, lookup: Lookup): Lock | undefined {
  return resource.kind === 'lock' ? lookup.lock(resource.address, resource.pid) : undefined;
}

/** `blocked by fax_job (27250)`. Null where nobody in particular stands in the way, as at a condvar. */
export function obstacleOf(edges: readonly WaitEdge[], lookup: Lookup, { hedged = true } = {}): string | null {
  const blockers = [...new Set(edges.map((edge) => edge.blockers))].flat();
  const isOpen = edges.some(({ complete, needs }) => !complete && needs === 'all');
  if (blockers.length === 0) {
    if (edges.some(({ missing }) => missing)) return 'blocked by a thread that is gone';
    return isOpen ? 'holder unknown' : null;
  }
  const count = new Set(blockers).size;
  if (count > 1 && edges.every(({ needs }) => needs === 'any')) return `in need of one of ${count} threads`;
  const isItself = edges.length === 1 && blockers.every((tid) => tid === edges[0]?.waiter);
  const sureness = hedged && edges.some(({ evidence }) => evidence === 'inferred') ? 'probably ' : '';
  return `${sureness}blocked by ${isItself ? 'itself' : whoIs(blockers, lookup)}${isOpen ? ' and maybe more' : ''}`;
}

/** `key "lima"`, for a lock in a map. No saved dump has the key. */
export function keyOf(lock: Lock): string | undefined {
  const key = mapKeyOf(lock);
  return key && `key ${labels.escapeControls(key)}`;
}

/** `waits to write rw_`, `is reading a pipe`, or null when nothing is known. */
export function doingOf(thread: Thread, lookup: Lookup): string | null {
  const activity = labels.activityOf(thread, lookup);
  return labels.wantedLabel(thread, lookup, (tid) => whoIs([tid], lookup)) ?? (activity && `is ${activity}`);
}

export function placeLabel({ path, line }: SourcePlace): string {
  return `${labels.escapeControls(path.slice(path.lastIndexOf('/') + 1))}:${line}`;
}

/** The words before a holder's place. A guard's place is not always where its lock was taken. */
export function placeWords({ takenAt }: Holder): string {
  return takenAt ? 'taken at' : 'guard at';
}

/** `held by fax_job (27250), guard at printer.c:21`: the state, with the holders and their place where known. */
export function heldState(lock: Lock, lookup: Lookup): string {
  const holders = holdersOf(lock);
  const [first] = holders;
  const places = new Set(holders.map(labels.holderSource).map((place) => place && placeLabel(place)));
  const [place] = places;
  if (!first || (!place && holders.length === 1)) return labels.stateSummary(lock, lookup);
  const sureness = holders.some(({ evidence }) => evidence === 'inferred') ? 'probably ' : '';
  const tids = holders.map(({ tid }) => tid);
  const unknown = lock.kind === 'rwlock' ? (lock.readers ?? 0) - holders.length : 0;
  return present([
    `${sureness}${first.mode === 'shared' ? 'read' : 'held'} by ${whoIs(tids, lookup)}`,
    places.size === 1 && place && `${placeWords(first)} ${place}`,
    unknown > 0 && labels.counted(unknown, 'unknown reader'),
  ]).join(', ');
}
