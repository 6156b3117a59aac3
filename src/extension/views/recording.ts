// The rows of the Locks view for a program that was recorded.
import type { Frame } from '../../model/frame';
import type { Contention, Inversion, OrderStep, RecordedFacts } from '../../model/recording';
import * as labels from '../../model/labels';
import { CLEAR_ICON, WARNING_ICON } from './icons';
import { paged, type Row } from './row';

export function recordingRows(facts: RecordedFacts): Row[] {
  const { recording, inversions = [], contention = [] } = facts;
  const summary = labels.recordingSummary(facts);
  if (!recording || !summary) return [];
  const gaps = recording.gaps.map(({ message }) => ({ key: message, label: labels.escapeControls(message) }));
  const details = (): Row[] => [...paged(inversions, inversionRow), ...paged(gaps, (gap) => gap)];
  const isClear = recording.status === 'complete' && inversions.length === 0;
  const waits = { key: 'contention', label: 'Longest waits', children: () => paged(contention, contentionRow) };
  return [
    {
      key: `recording ${isClear}`,
      label: summary,
      icon: isClear ? CLEAR_ICON : WARNING_ICON,
      expanded: true,
      children: isClear ? undefined : details,
    },
    ...(contention.length > 0 ? [{ ...waits, icon: { id: 'graph' } }] : []),
  ];
}

function inversionRow({ steps, message }: Inversion): Row {
  const locks = labels.someOf(steps, 3, ({ held }) => labels.recordedLockLabel(held));
  return {
    key: message,
    label: `Possible deadlock: ${locks}`,
    tooltip: labels.escapeControls(message),
    icon: { id: 'arrow-swap' },
    expanded: true,
    copy: () => labels.escapeControls(message),
    children: () => paged(steps, stepRow),
  };
}

function stepRow(step: OrderStep): Row {
  const held = lineRow(step.heldAt, `took ${labels.lockInModeLabel(step.held, step.heldMode)}`);
  return { ...lineRow(step.wantedAt, labels.stepLabel(step)), children: () => [held] };
}

function contentionRow(row: Contention): Row {
  const waits = `${labels.waitedLabel(row.seconds)} in ${labels.counted(row.waits, 'wait')}`;
  return lineRow(row.at, `${waits} for ${labels.contendedLockLabel(row)}`);
}

function lineRow(frame: Frame, description: string): Row {
  const label = labels.framePlace(frame) ?? labels.recordedPlaceLabel(frame);
  return { key: label, label, description, target: { place: labels.sourceOf(frame) } };
}
