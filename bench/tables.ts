import type { Comparison } from './commands';
import type { ViewTimes } from './views';
import type { WatcherCost } from './watcher';

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
const ms = (value: number): string => `${whole(value)} ms`;
const ratio = (value: number, to: number): string => (value / to).toFixed(2);

function table(head: string[], rows: string[][]): string {
  const widths = head.map((_, column) => Math.max(3, ...[head, ...rows].map((row) => row[column].length)));
  const line = (cells: string[]): string => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |\n`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('');
}

/** `programs` are by their title. */
export function pauseTable(programs: Map<string, Comparison>): string {
  return table(
    ['program', 'gdb', 'eu-stack', '`dump`', '`dump`/gdb'],
    [...programs].map(([title, { gdb, euStack, dump }]) => [
      title,
      ...[gdb, euStack, dump].map(({ stoppedMs }) => ms(stoppedMs)),
      ratio(dump.stoppedMs, gdb.stoppedMs),
    ]),
  );
}

export function timeTable(programs: Map<string, Comparison>): string {
  return table(
    ['program', 'gdb', 'eu-stack', '`dump`', '`check`', '`dump`/gdb', '`check`/gdb', '`check`/eu-stack'],
    [...programs].map(([title, on]) => {
      const [gdb, euStack, dump, check] = [on.gdb, on.euStack, on.dump, on.check].map(({ wallMs }) => wallMs);
      return [
        title,
        ...[gdb, euStack, dump, check].map(ms),
        ratio(dump, gdb),
        ratio(check, gdb),
        ratio(check, euStack),
      ];
    }),
  );
}

export function watcherTable(costs: Map<number, WatcherCost>): string {
  return table(
    ['threads', 'share of a core', 'from deadlock to notice'],
    [...costs].map(([threads, cost]) => [whole(threads), `${cost.percentOfCore.toFixed(1)}%`, ms(cost.noticeMs)]),
  );
}

export function viewsTable({ fillMs, stepHiddenMs, stepShownMs }: ViewTimes): string {
  return table(
    ['from a stop to filled views', 'a step, views hidden', 'a step, views shown'],
    [[fillMs, stepHiddenMs, stepShownMs].map(ms)],
  );
}
