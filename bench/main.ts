// Measures Lockscope beside plain gdb, and prints the tables of docs/performance.md.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, release } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../src/model/errors';
import { ROOT } from '../test/support/paths';
import { compareCommands } from './commands';
import { markdownOf, type Results } from './tables';
import { startCrowd, startPython, type Target } from './targets';
import { measureViews } from './views';
import { measureWatcher } from './watcher';

const results: Results = { commands: new Map(), watcher: new Map() };

async function on<T>(starting: Promise<Target>, measure: (target: Target) => Promise<T>): Promise<T> {
  const target = await starting;
  return measure(target).finally(target.stop);
}

async function commandsOnCrowd(threads: number, rounds: number): Promise<void> {
  const comparison = await on(startCrowd(threads), (target) => {
    target.deadlock();
    return compareCommands(target, rounds, /Deadlock: 2 threads/);
  });
  results.commands.set(String(threads), comparison);
}

async function commandsOnPython(rounds: number): Promise<void> {
  results.commands.set('python', await on(startPython(), (target) => compareCommands(target, rounds, /No deadlock/)));
}

async function watcher(): Promise<void> {
  // The window must hold several looks, and they are far apart at 10,000 threads.
  for (const [threads, seconds] of [
    [100, 8],
    [1000, 15],
    [10_000, 50],
  ]) {
    results.watcher.set(threads, await on(startCrowd(threads), (target) => measureWatcher(target, seconds)));
  }
}

const CASES = new Map<string, (rounds?: number) => Promise<unknown>>([
  ['10', (rounds = 11) => commandsOnCrowd(10, rounds)],
  ['100', (rounds = 7) => commandsOnCrowd(100, rounds)],
  ['1000', (rounds = 7) => commandsOnCrowd(1000, rounds)],
  ['10000', (rounds = 1) => commandsOnCrowd(10_000, rounds)],
  ['python', (rounds = 5) => commandsOnPython(rounds)],
  ['watcher', watcher],
  ['views', async (rounds = 15) => (results.views = await measureViews(rounds))],
]);

function machine(): string {
  const gdb = execFileSync('gdb', ['--version'], { encoding: 'utf8' }).match(/[\d.]+$/m);
  const load = loadavg()[0].toFixed(1);
  return `${cpus().length} cores of ${cpus()[0].model}, Linux ${release().split('-')[0]}, gdb ${gdb}, Node ${process.versions.node}; load ${load} at the start.`;
}

function writeIntoPage(figures: string): void {
  const page = join(ROOT, 'docs/performance.md');
  const between = /(?<=<!-- results -->\n).*(?=<!-- end of results -->)/s;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(between, () => `\n${figures}\n`),
  );
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string' }, write: { type: 'boolean' } },
  });
  const rounds = values.rounds === undefined ? undefined : Number(values.rounds);
  if (positionals.some((name) => !CASES.has(name)) || (rounds !== undefined && !(rounds >= 1))) {
    throw new Error(`Usage: npm run bench -- [--rounds N] [--write] [${[...CASES.keys()].join('|')}]...`);
  }
  const heading = machine();
  try {
    for (const [name, measure] of CASES) {
      if (positionals.length > 0 && !positionals.includes(name)) continue;
      console.error(`Measuring: ${name}`);
      await measure(rounds);
    }
  } finally {
    console.log(`${heading}\n\n${markdownOf(results)}`);
  }
  if (values.write) writeIntoPage(`${heading}\n\n${markdownOf(results)}`);
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});
