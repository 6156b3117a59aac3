import type { Lock } from '../../model/lock';
import type { Finding } from '../../model/snapshot';
import * as labels from '../../model/labels';
import { filterLocks, isFiltering, type Filter } from './filter';
import { CLEAR_ICON, WARNING_ICON, findingIcon } from './icons';
import { paged, type Row } from './row';
import { lockRow, tidRow } from './rows';
import type { ViewModel } from './view-model';

const GROUP_LABELS: Record<labels.LockGroup, string> = { contended: 'Contended', held: 'Held', free: 'Free' };
/** More free locks than this start folded away. */
const FEW = 10;
const COLLATOR = new Intl.Collator('en', { numeric: true });

/** The top of the Locks view. Findings and warnings show whatever the filter is. */
export function locksView(model: ViewModel, filter: Filter): Row[] {
  const { findings, warnings } = model.snapshot;
  const locks = filterLocks(model, filter);
  const groups = labels.groupLocks(locks);
  const rows: Row[] = [
    ...paged(findings, (finding) => findingRow(finding, model)),
    ...watchedRows(model),
    ...(['contended', 'held', 'free'] as const)
      .filter((group) => groups[group].length > 0)
      .map((group) => groupRow(group, groups[group], model, isFiltering(filter))),
  ];
  if (findings.length === 0)
    rows.unshift({ key: 'clear', label: labels.verdictOf({ findings }).text, icon: CLEAR_ICON });
  if (locks.length === 0) {
    const label = model.snapshot.locks.length > 0 ? 'No lock matches the filter' : 'No locks were found';
    rows.push({ key: 'empty', label, icon: { id: 'info' } });
  }
  return [
    ...rows,
    ...paged(warnings, (text) => ({ key: text, label: labels.escapeControls(text), icon: WARNING_ICON })),
  ];
}

function findingRow(finding: Finding, model: ViewModel): Row {
  const threadRows = (tids: number[]): Row[] => paged(tids, (tid) => tidRow(tid, model));
  const { behind = [] } = finding;
  const stuck: Row = {
    key: 'behind',
    label: `${labels.counted(behind.length, 'thread')} stuck behind`,
    icon: { id: 'watch' },
    children: () => threadRows(behind),
  };
  return {
    key: `${finding.kind} ${finding.threads[0]}`,
    label: labels.findingTitle(finding),
    tooltip: labels.escapeControls(finding.message),
    icon: findingIcon(finding),
    expanded: finding === model.snapshot.findings[0],
    children: () => [...threadRows(finding.threads), ...(behind.length > 0 ? [stuck] : [])],
  };
}

function watchedRows(model: ViewModel): Row[] {
  const expressions = model.session?.pinned ?? [];
  if (expressions.length === 0) return [];
  const toRow = (watched: string): Row => {
    const lock = model.snapshot.locks.find(({ name }) => name === watched);
    const row: Row = lock
      ? lockRow(lock, model)
      : { key: '', label: labels.escapeControls(watched), description: 'not available here', icon: { id: 'question' } };
    return { ...row, key: watched, watched, tags: [...(row.tags ?? []), 'watched'] };
  };
  return [{ key: 'watched', label: 'Watched', expanded: true, children: () => paged(expressions, toRow) }];
}

function groupRow(group: labels.LockGroup, locks: Lock[], model: ViewModel, filtering: boolean): Row {
  const changed = locks.filter(({ address }) => model.changes.has(address));
  const expanded = group !== 'free' || filtering || changed.length > 0 || locks.length <= FEW;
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
  return locks.toSorted((a, b) => Number(!a.name) - Number(!b.name) || COLLATOR.compare(a.name ?? '', b.name ?? ''));
}
