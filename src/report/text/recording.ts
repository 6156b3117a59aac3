import {
  contendedLockLabel,
  lockInModeLabel,
  recordedPlaceLabel,
  recordingSummary,
  stepThreadLabel,
  waitedLabel,
} from '../../model/labels/recording';
import { counted, escapeControls } from '../../model/labels/text';
import type { Frame } from '../../model/frame';
import type { Contention, Inversion, RecordedFacts } from '../../model/recording';
import { isRuntime } from '../../model/user-code';
import { withoutThreadStart } from './stack';

const MOST_CONTENTION_ROWS = 10;
const MOST_CALLERS = 2;
const WHY_EMPTY =
  'Either no pthread lock was taken, or only in programs that are static, setuid or started without LD_PRELOAD.';

/** Locks are often taken in a wrapper, whose line alone says little. */
function placeLines(lead: string, at: Frame, stack: Frame[] = []): string[] {
  const index = stack.findIndex((frame) => frame.pc === at.pc && frame.function === at.function);
  const callers = withoutThreadStart(stack.slice(index + 1)).filter(
    (frame) => !isRuntime(frame) && (frame.file ?? frame.function),
  );
  return [
    `    ${lead} in ${recordedPlaceLabel(at)}`,
    ...callers.slice(0, MOST_CALLERS).map((frame) => `      called from ${recordedPlaceLabel(frame)}`),
  ];
}

function inversionLines({ message, program, steps, occurrences }: Inversion): string[] {
  const where = program === null ? '' : ` of ${escapeControls(program)}`;
  return [
    `POSSIBLE DEADLOCK: ${escapeControls(message)}`,
    ...steps.flatMap((step) => [
      `  ${stepThreadLabel(step)} in process ${step.pid}${where}`,
      ...placeLines(`took ${lockInModeLabel(step.held, step.heldMode)}`, step.heldAt, step.heldStack),
      ...placeLines(`then ${lockInModeLabel(step.wanted, step.wantedMode)}`, step.wantedAt, step.wantedStack),
    ]),
    ...(occurrences > 1
      ? [`  Found ${counted(occurrences - 1, 'more time')}, in other processes or on other locks.`]
      : []),
  ];
}

function contentionLines(contention: Contention[]): string[] {
  const shown = contention.slice(0, MOST_CONTENTION_ROWS);
  const rows = [
    ['waited', 'waits', 'longest', 'lock', 'where'],
    ...shown.map((row) => [
      waitedLabel(row.seconds),
      String(row.waits),
      waitedLabel(row.longestSeconds),
      contendedLockLabel(row),
      recordedPlaceLabel(row.at),
    ]),
  ];
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column < 3 ? cell.padStart(width(column)) : cell.padEnd(width(column));
  const rest = contention.length - shown.length;
  return [
    'Contention, the longest total wait first:',
    ...rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd()),
    ...(rest > 0 ? [`  and ${counted(rest, 'more row')} in the JSON and HTML formats`] : []),
  ];
}

/** The paragraphs on a recording, each a list of lines. None if the process was not recorded. */
export function recordingParagraphs(facts: RecordedFacts): string[][] {
  const summary = recordingSummary(facts);
  if (!summary) return [];
  const { recording, inversions = [], contention = [] } = facts;
  const gaps = recording?.gaps.map(({ message }) => message) ?? [];
  const reasons = gaps.length === 0 && recording?.status === 'empty' ? [WHY_EMPTY] : gaps;
  return [
    [summary, ...reasons.map((reason) => `  ${escapeControls(reason)}`)],
    ...inversions.map(inversionLines),
    ...(contention.length > 0 ? [contentionLines(contention)] : []),
  ];
}
