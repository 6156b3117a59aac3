import type { Snapshot, Thread } from '../../model/snapshot';
import { allThreadsOf, holderSource, lookupOf, siteOf, sourceOf } from '../../model/labels';
import type { Holding, SourcePlace } from '../../model/labels';
import { rolesOf } from '../roles';

/** A line of the user's source that has something to do with a wait. */
export interface Site extends SourcePlace {
  /** The threads that wait on it, or that others wait behind. */
  threads: Thread[];
  /** The held locks that it took, or whose guards it declares. */
  holdings: Holding[];
}

export function sitesOf(snapshot: Snapshot): Site[] {
  const [lookup, { causes }] = [lookupOf(snapshot), rolesOf(snapshot)];
  const sites = new Map<string, Site>();
  const siteAt = (place: SourcePlace | null): Site | undefined => {
    if (!place) return undefined;
    const key = `${place.path}:${place.line}`;
    const site = sites.get(key) ?? { ...place, threads: [], holdings: [] };
    sites.set(key, site);
    return site;
  };
  for (const thread of allThreadsOf(snapshot)) {
    if (lookup.edge(thread.tid) || causes.has(thread.tid)) siteAt(sourceOf(siteOf(thread)))?.threads.push(thread);
  }
  // These include the holders that have exited, whose line is the one to mend.
  for (const lock of [snapshot, ...(snapshot.processes ?? [])].flatMap(({ locks }) => locks)) {
    for (const holder of lock.holders ?? []) siteAt(holderSource(holder))?.holdings.push({ lock, holder });
  }
  return [...sites.values()];
}
