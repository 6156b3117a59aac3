import { groupBy } from '../../model/group-by';
import type { Lock } from '../../model/lock';
import * as labels from '../../model/labels';
import { locksOf, type Explanation } from '../roles';
import { edgesOf, obstacleOf } from '../wording';
import { filterLocks, isFiltering, type Filter } from './filter';
import { CLEAR_ICON, WARNING_ICON, explanationIcon } from './icons';
import { LOCK_GROUPS, lockGroupOf, type LockGroup } from './lock-groups';
import { recordingRows } from './recording';
import { paged, type Row } from './row';
import { lockRow } from './rows';
import type { ViewModel } from './view-model';

const GROUP_LABELS: Record<LockGroup, string> = {
  contended: 'Contended',
  held: 'Held',
  awaited: 'Waited on',
  free: 'Free',
};
/** More free locks than this start folded away. */
const FEW = 10;
const COLLATOR = new Intl.Collator('en', { numeric: true });

/** The top of the Locks view. Findings, stalls and warnings show whatever the filter is. */
export function locksView(model: ViewModel, filter: Filter): Row[] {
  const { snapshot, lookup, roles } = model;
  const explanations = labels.explanationsOf(snapshot);
  const hasEnded = snapshot.reason === 'end';
  const filtering = isFiltering(filter);
  const locks = filterLocks(model, filter);
  // The lock of a finding or a stall is listed under that.
  const listed = filtering ? locks : locks.filter((lock) => !roles.locks.has(lock));
  const groups = groupBy(listed, (lock) => lockGroupOf(lock, lookup));
  const empty = snapshot.locks.length > 0 ? 'No lock matches the filter' : 'No locks were found';
  return [
    ...(explanations.length === 0 && !hasEnded ? verdictRows(model) : []),
    ...paged(explanations, (each) => explanationRow(each, model, explanations.indexOf(each) < 3 && !filtering)),
    ...recordingRows(snapshot),
    ...watchedRows(model),
    ...LOCK_GROUPS.flatMap((group) => {
      const members = groups.get(group);
      return members ? groupRow(group, members, model, filtering) : [];
    }),
    ...(locks.length === 0 && !hasEnded && (filtering || explanations.length === 0)
      ? [{ key: 'empty', label: empty, icon: { id: 'info' } }]
      : []),
    ...paged(snapshot.warnings, (text) => ({ key: text, label: labels.escapeControls(text), icon: WARNING_ICON })),
  ];
}

/** A green row above an inversion would say the opposite of it. */
function verdictRows({ snapshot }: ViewModel): Row[] {
  const { level, text } = labels.verdictOf(snapshot);
  if (level === 'clear' && snapshot.inversions?.length) return [];
  return [{ key: 'verdict', label: text, icon: level === 'clear' ? CLEAR_ICON : { id: 'question' } }];
}

/** It opens into what is waited for. Its threads are the first rows of the Threads view. */
function explanationRow(explanation: Explanation, model: ViewModel, expanded: boolean): Row {
  const { snapshot, lookup } = model;
  const isVague = explanation.kind === 'all-blocked';
  const locks = isVague ? [] : locksOf(explanation, snapshot);
  const threads = labels.threadsOf([...explanation.threads, ...(explanation.behind ?? [])], lookup);
  const edges = edgesOf(isVague ? [] : threads, lookup).filter(({ resource }) =>
    ['pipe', 'file-lock', 'child'].includes(resource.kind),
  );
  const others = [...groupBy(edges, ({ resource }) => labels.resourceLabel(resource, lookup))];
  const children = (): Row[] => [
    ...paged(locks, (lock) => lockRow(lock, model)),
    ...paged(others, ([label, waits]) => ({
      key: label,
      label,
      description: `${labels.counted(waits.length, 'thread')} ${obstacleOf(waits, lookup) ?? 'waiting'}`,
      icon: { id: 'plug' },
    })),
  ];
  const label = labels.isStall(explanation)
    ? labels.escapeControls(explanation.title)
    : labels.findingTitle(explanation);
  const behind = labels.isStall(explanation) ? 0 : (explanation.behind?.length ?? 0);
  const message = labels.escapeControls(explanation.message);
  const [first] = threads;
  return {
    key: `${explanation.kind} ${explanation.threads[0]} ${expanded}`,
    label,
    description: behind > 0 ? `${behind} more stuck behind` : undefined,
    tooltip: message,
    icon: explanationIcon(explanation),
    expanded,
    target: first && { place: labels.sourceOf(labels.siteOf(first)), tid: first.tid },
    copy: () => `${label}\n${message}`,
    children: locks.length + others.length > 0 ? children : undefined,
  };
}

function watchedRows(model: ViewModel): Row[] {
  const expressions = model.session?.pinned ?? [];
  if (expressions.length === 0) return [];
  const toRow = (watched: string): Row => {
    const lock = model.snapshot.locks.find(({ name }) => name === watched);
    const row: Row = lock
      ? lockRow(lock, model)
      : { key: '', label: '', description: 'not available here', icon: { id: 'question' } };
    const label = labels.escapeControls(watched);
    return { ...row, key: watched, label, watched, tags: [...(row.tags ?? []), 'watched'] };
  };
  return [{ key: 'watched', label: 'Watched', expanded: true, children: () => paged(expressions, toRow) }];
}

function groupRow(group: LockGroup, locks: Lock[], model: ViewModel, filtering: boolean): Row {
  const changed = locks.filter(({ address }) => model.changes.has(address));
  const isQuiet = group === 'free' || group === 'awaited';
  const hasRoom = locks.length <= FEW && model.snapshot.findings.length === 0;
  const expanded = !isQuiet || filtering || changed.length > 0 || hasRoom;
  // Among a few locks the rows stay put while stepping. Among many, a change would be out of sight.
  const inOrder = (): Lock[] => [...new Set([...(locks.length > FEW ? byName(changed) : []), ...byName(locks)])];
  return {
    // VS Code remembers by key whether a row is open, which would override `expanded`.
    key: `${group} ${expanded}`,
    label: GROUP_LABELS[group],
    description: changed.length > 0 ? `${locks.length}, ${changed.length} changed` : String(locks.length),
    expanded,
    children: () => paged(inOrder(), (lock) => lockRow(lock, model)),
  };
}

/** `slots[2]` before `slots[10]`, and the nameless last. */
function byName(locks: Lock[]): Lock[] {
  const nameOf = (lock: Lock): string => lock.label ?? lock.name ?? '';
  return locks.toSorted((a, b) => Number(!nameOf(a)) - Number(!nameOf(b)) || COLLATOR.compare(nameOf(a), nameOf(b)));
}
