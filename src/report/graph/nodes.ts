// Puts threads and locks into words as nodes.
import type { Address } from '../../model/address';
import { ownerOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import * as labels from '../../model/labels';
import type { ThreadGroup } from './fold';
import type { GraphNode, Role } from './graph';

const MAX_NAMES = 12;

const ROLE_NOTES: Record<Role, string[]> = {
  cycle: ['part of a cycle'],
  finding: ['part of a finding'],
  behind: ['stuck behind a finding'],
  other: [],
};

const threadId = (tid: number): string => `t${BigInt.asUintN(32, BigInt(tid))}`;
const sourceOf = (thread: Thread | undefined): labels.SourcePlace | undefined =>
  (thread && labels.sourceOf(labels.siteOf(thread))) ?? undefined;

export function threadNode({ threads, role }: ThreadGroup, lookup: labels.Lookup): GraphNode {
  const [first] = threads;
  const site = labels.siteOf(first);
  const onePlace = site && threads.every((thread) => labels.siteOf(thread)?.pc === site.pc);
  const place = onePlace ? [labels.frameLabel(site)] : [];
  const node = { id: threadId(first.tid), kind: 'thread', role, source: sourceOf(first) } as const;
  if (threads.length === 1) {
    const facts = [labels.holdsSummary(first, lookup), labels.waitSummary(first, lookup, { ids: true })];
    const rows = [labels.threadLabel(first), ...place];
    const description = [...rows, ...facts.filter((fact) => fact !== null), ...ROLE_NOTES[role]];
    return { ...node, form: 'single', rows, description };
  }
  const rows = [`${threads.length} ${role === 'cycle' ? 'more threads in the cycle' : 'threads'}`, ...place];
  const description = [...rows, labels.someOf(threads, MAX_NAMES, labels.threadLabel), ...ROLE_NOTES[role]];
  return { ...node, form: 'folded', rows, description };
}

export function missingThreadNode(tid: number, lookup: labels.Lookup): GraphNode {
  const rows = [labels.tidLabel(tid, lookup), 'not among the threads'];
  return { id: threadId(tid), kind: 'thread', role: 'other', form: 'missing', rows, description: rows };
}

/** Its source is where it is waited for, else where its owner is. */
export function lockNode(address: Address, role: Role, lookup: labels.Lookup): GraphNode {
  const node = { id: `l${address}`, kind: 'lock', role } as const;
  const lock = lookup.lock(address);
  if (!lock) return { ...node, form: 'missing', rows: [address, 'not among the locks'], description: [address] };
  const owner = ownerOf(lock);
  const users = labels.threadsOf([...lock.waiters.slice(0, 1), ...(owner === null ? [] : [owner])], lookup);
  const [label, kind] = [labels.lockLabel(lock), labels.kindLabel(lock)];
  const fields = labels.lockFields(lock, lookup).map((field) => `${field.label}: ${field.value}`);
  return {
    ...node,
    form: 'single',
    // An edge shows the owner.
    rows: [label, owner === null && lock.state !== 'waiting' ? `${kind}, ${labels.stateSummary(lock, lookup)}` : kind],
    description: [label, `${kind}, ${labels.lockSummary(lock, lookup)}`, ...fields, ...ROLE_NOTES[role]],
    source: users.map(sourceOf).find((source) => source),
  };
}

export function foldedLocksNode(locks: [Lock, ...Lock[]], user: GraphNode): GraphNode {
  const [first] = locks;
  const kinds = new Set(locks.map(labels.kindLabel));
  const rows = [`${locks.length} locks`, labels.someOf([...kinds], 1, String)];
  const description = [...rows, labels.someOf(locks, MAX_NAMES, labels.lockLabel)];
  return {
    id: `l${first.address}`,
    kind: 'lock',
    role: 'other',
    form: 'folded',
    rows,
    description,
    source: user.source,
  };
}
