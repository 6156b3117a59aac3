import type * as vscode from 'vscode';
import type { Snapshot, Thread } from '../../model/snapshot';
import { siteOf, sourceOf } from '../../model/labels';
import { findSource } from './files';

/** A line of the user's source, and the threads that are blocked on it. */
export interface Site {
  uri: vscode.Uri;
  /** Counts from 1. */
  line: number;
  threads: Thread[];
}

const found = new WeakMap<Snapshot, Promise<Site[]>>();

/** Leaves out the threads whose source is not at hand. */
export function blockedSites(snapshot: Snapshot): Promise<Site[]> {
  const sites = found.get(snapshot) ?? findSites(snapshot);
  found.set(snapshot, sites);
  return sites;
}

export async function blockedSitesIn(document: vscode.TextDocument, snapshot: Snapshot): Promise<Site[]> {
  return (await blockedSites(snapshot)).filter(({ uri }) => uri.toString() === document.uri.toString());
}

async function findSites(snapshot: Snapshot): Promise<Site[]> {
  const files = new Map<string, vscode.Uri | undefined>();
  const sites = new Map<string, Site>();
  for (const thread of snapshot.threads) {
    const place = thread.wait && sourceOf(siteOf(thread));
    if (!place) continue;
    if (!files.has(place.path)) files.set(place.path, await findSource(place.path));
    const uri = files.get(place.path);
    if (!uri) continue;
    const key = `${uri.path}:${place.line}`;
    const site = sites.get(key) ?? { uri, line: place.line, threads: [] };
    site.threads.push(thread);
    sites.set(key, site);
  }
  return [...sites.values()];
}
