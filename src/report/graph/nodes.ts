// Puts threads and what they wait for into words as nodes.
import * as labels from '../../model/labels';
import { holdersOf, roleOf, type Lock } from '../../model/lock';
import type { Frame, Thread } from '../../model/snapshot';
import type { Resource } from '../../model/wait-edge';
import type { ThreadGroup } from './fold';
import { targetOf, type GraphNode, type Target } from './graph';
import { activityLabel, lockOf, resourceId, resourceName, sinceLabel, threadId } from './resources';
import { ROLE_NOTES, type Role } from './roles';

const MAX_NAMES = 12;
const WIDE_ROW = 28;
const FILE_LOCKS = { flock: 'flock', fcntl: 'fcntl lock', 'open-file': 'open-file lock' };

export function threadNode({ threads, role }: ThreadGroup, lookup: labels.Lookup): GraphNode {
  const [first] = threads;
  const site = labels.siteOf(first);
  const onePlace = site && threads.every((thread) => labels.siteOf(thread)?.pc === site.pc);
  const other = lookup.otherProcessOf(first.tid);
  const oneProcess = other && threads.every(({ tid }) => lookup.otherProcessOf(tid) === other);
  const activity =
    role === 'root'
      ? (labels.activityOf(first, lookup) ?? activityLabel(first, lookup))
      : threads.length === 1 && activityLabel(first, lookup);
  const details = [
    oneProcess && `in process ${other.pid}${other.program ? `, ${labels.escapeControls(other.program)}` : ''}`,
    ...(onePlace ? siteRows(site, threads.length === 1 ? first.runs : undefined) : []),
    activity,
  ].filter((row) => typeof row === 'string');
  const node = { id: threadId(first.tid), kind: 'thread', role, target: targetOf(first) } as const;
  if (threads.length === 1) {
    const facts = [labels.holdsSummary(first, lookup), labels.waitSummary(first, lookup, { ids: true })];
    const rows = [labels.threadLabel(first), ...details];
    const description = [...rows, ...facts.filter((fact) => fact !== null), ...ROLE_NOTES[role]];
    return { ...node, form: 'single', rows, description };
  }
  const noun = role === 'cycle' ? 'more threads in the cycle' : role === 'idle' ? 'idle threads' : 'threads';
  const rows = [`${threads.length} ${noun}`, ...details];
  const description = [...rows, labels.someOf(threads, MAX_NAMES, labels.threadLabel), ...ROLE_NOTES[role]];
  return { ...node, form: 'folded', rows, description };
}

/** A long name and its place get a row each, which keeps a ring of threads narrow. The title's name is not repeated. */
function siteRows(site: Frame, inTitle: string | undefined): string[] {
  const [label, place] = [labels.frameLabel(site), labels.framePlace(site)];
  if (!place || !site.function) return [label];
  if (inTitle && `::${site.function}`.endsWith(`::${inTitle}`)) return [place];
  return label.length > WIDE_ROW ? [labels.functionLabel(site.function), place] : [label];
}

export function missingThreadNode(tid: number, lookup: labels.Lookup): GraphNode {
  return missingNode(threadId(tid), [labels.tidLabel(tid, lookup), 'not among the threads']);
}

/** Stands for the holders of `resource` that the dump does not know. */
export function unknownHolderNode(resource: GraphNode, someAreKnown: boolean): GraphNode {
  return missingNode(`u${resource.id}`, [someAreKnown ? 'other holders, unknown' : 'holder unknown']);
}

function missingNode(id: string, rows: string[]): GraphNode {
  return { id, kind: 'thread', role: 'other', form: 'missing', rows, description: rows };
}

/** `user` waits for it or holds it. */
export function resourceNode(resource: Resource, role: Role, user: Thread, lookup: labels.Lookup): GraphNode {
  const [id, name] = [resourceId(resource), resourceName(resource, lookup)];
  const lock = lockOf(resource, lookup);
  if (lock)
    return {
      id,
      kind: 'lock',
      role,
      form: 'single',
      ...lockWords(lock, role, lookup),
      target: lockTarget(lock, user, lookup),
    };
  if (resource.kind === 'lock') {
    return { id, kind: 'lock', role, form: 'missing', rows: [name, 'not among the locks'], description: [name] };
  }
  const rows = [name, ...resourceDetails(resource)];
  return {
    id,
    kind: 'resource',
    role,
    form: 'single',
    rows,
    description: [...rows, ...ROLE_NOTES[role]],
    target: targetOf(user),
  };
}

function resourceDetails(resource: Resource): string[] {
  if (resource.kind === 'pipe') return [resource.wants === 'data' ? 'empty' : 'full'];
  if (resource.kind !== 'file-lock') return [];
  const style = Object.hasOwn(FILE_LOCKS, resource.style) ? FILE_LOCKS[resource.style] : 'file lock';
  return [style, ...(resource.deadOwner ? [`taken by process ${resource.deadOwner}, which is gone`] : [])];
}

function lockWords(lock: Lock, role: Role, lookup: labels.Lookup): Pick<GraphNode, 'rows' | 'description'> {
  const [label, kind] = [labels.lockLabel(lock), labels.kindLabel(lock)];
  const fields = labels.lockFields(lock, lookup).map((field) => `${field.label}: ${field.value}`);
  // An edge shows each holder.
  const saysMore = holdersOf(lock).length === 0 && ![null, 'waiting', 'locked', 'unknown'].includes(lock.state);
  const [since, elsewhere] = new Set(holdersOf(lock).flatMap((holder) => sinceLabel(holder) ?? []));
  return {
    rows: [
      label,
      saysMore ? `${kind}, ${labels.stateSummary(lock, lookup)}` : kind,
      ...(since && !elsewhere ? [since] : []),
    ],
    description: [label, `${kind}, ${labels.lockSummary(lock, lookup)}`, ...fields, ...ROLE_NOTES[role]],
  };
}

/** Where it was taken, if that is known, and else where its user is. */
function lockTarget(lock: Lock, user: Thread, lookup: labels.Lookup): Target {
  const holder = holdersOf(lock).find((each) => labels.holderSource(each));
  if (!holder) return targetOf(user);
  return { place: labels.holderSource(holder), tid: lookup.thread(holder.tid)?.tid, frame: holder.frame };
}

export function foldedLocksNode(id: string, locks: Lock[], user: GraphNode): GraphNode {
  const kinds = new Set(locks.map(labels.kindLabel));
  const areFutures = locks.every((lock) => roleOf(lock) === 'future');
  const rows = areFutures
    ? [`${locks.length} futures`]
    : [`${locks.length} locks`, labels.someOf([...kinds], 1, String)];
  const description = [...rows, labels.someOf(locks, MAX_NAMES, labels.lockLabel)];
  return { id, kind: 'lock', role: 'other', form: 'folded', rows, description, target: user.target };
}
