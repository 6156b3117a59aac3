import type { Comparison } from './commands';
import type { ViewTimes } from './views';
import type { WatcherCost } from './watcher';

export interface Results {
  /** By the name of the target. */
  commands: Map<string, Comparison>;
  watcher: Map<number, WatcherCost>;
  views?: ViewTimes;
}

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
const times = (value: number): string => `${value.toFixed(2)} times`;
const ms = (value: number): string => `${whole(value)} ms`;
const mb = (value: number): string => `${whole(value)} MB`;

function table(head: string[], rows: string[][]): string {
  if (rows.length === 0) return '';
  const widths = head.map((_, column) => Math.max(3, ...[head, ...rows].map((row) => row[column].length)));
  const line = (cells: string[]): string => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |\n`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('');
}

function goals({ commands, watcher, views }: Results): string[][] {
  const rows: string[][] = [];
  const goal = (
    measure: string,
    bound: 'at most' | 'at least',
    limit: number,
    show: typeof ms,
    value?: number,
  ): void => {
    if (value === undefined) return;
    const met = bound === 'at most' ? value <= limit : value >= limit;
    rows.push([measure, `${bound} ${show(limit)}`, show(value), met ? 'yes' : '**no**']);
  };
  const [small, large, huge, python] = ['10', '1000', '10000', 'python'].map((name) => commands.get(name));
  const slowdown = (on?: Comparison): number | undefined => on && on.dump.wallMs / on.baseline.wallMs;
  const growth = (of: (on: Comparison) => number): number | undefined => large && huge && of(huge) / of(large);
  const costs = [...watcher.values()].map(({ percentOfCore }) => percentOfCore);

  goal('`dump` against the baseline, 1,000 threads', 'at most', 1.5, times, slowdown(large));
  goal('`dump` against the baseline, 10 threads', 'at most', 2, times, slowdown(small));
  goal('`dump` against the baseline, `python3-dbg`', 'at most', 2, times, slowdown(python));
  const stopped = large && large.dump.stoppedMs / large.baseline.stoppedMs;
  goal('time stopped against the baseline, 1,000 threads', 'at most', 1.25, times, stopped);
  const speedUp = large && large.baseline.wallMs / large.check.wallMs;
  goal('`check` faster than the baseline, 1,000 threads', 'at least', 2.5, times, speedUp);
  const growths = {
    '`dump`, own time': growth(({ phases }) => phases.ownMs),
    '`dump`, CPU time of Node': growth(({ dump }) => dump.nodeMs),
    '`dump`, memory of Node': growth(({ dump }) => dump.nodeMb),
    '`check`': growth(({ check }) => check.wallMs),
  };
  for (const [what, value] of Object.entries(growths))
    goal(`growth to 10,000 threads: ${what}`, 'at most', 12, times, value);
  const peak = huge && Math.max(huge.dump.nodeMb, huge.check.nodeMb);
  goal('memory of Node, 10,000 threads', 'at most', 300, mb, peak);
  goal('stop to filled views, 100 threads and 1,000 locks', 'at most', 150, ms, views?.fillMs);
  const dearest = costs.length > 0 ? Math.max(...costs) : undefined;
  goal('watching, share of a core at the dearest size', 'at most', 2, (value) => `${value.toFixed(1)}%`, dearest);
  goal('deadlock to notice, 100 threads', 'at most', 2000, ms, watcher.get(100)?.noticeMs);
  return rows;
}

export function markdownOf(results: Results): string {
  const { commands, watcher, views } = results;
  const byTarget = (cells: (on: Comparison) => string[]): string[][] =>
    [...commands].map(([name, on]) => [name === 'python' ? '32, `python3-dbg`' : whole(Number(name)), ...cells(on)]);
  return [
    table(['measure', 'goal', 'result', 'met'], goals(results)),
    table(
      ['threads', 'baseline', '`dump`', '`check`', 'stopped by baseline', 'stopped by `dump`'],
      byTarget(({ baseline, dump, check }) =>
        [baseline.wallMs, dump.wallMs, check.wallMs, baseline.stoppedMs, dump.stoppedMs].map(ms),
      ),
    ),
    table(
      ['threads', 'gdb attaches', 'own time', 'gdb detaches', 'CPU time of Node', 'memory of Node'],
      byTarget(({ phases, dump }) => [
        ...[phases.attachMs, phases.ownMs, phases.detachMs, dump.nodeMs].map(ms),
        mb(dump.nodeMb),
      ]),
    ),
    table(
      ['threads watched', 'share of a core', 'deadlock to notice'],
      [...watcher].map(([threads, cost]) => [whole(threads), `${cost.percentOfCore.toFixed(1)}%`, ms(cost.noticeMs)]),
    ),
    table(
      ['a step, views hidden', 'a step, views shown'],
      views ? [[ms(views.stepHiddenMs), ms(views.stepShownMs)]] : [],
    ),
  ]
    .filter(Boolean)
    .join('\n');
}
