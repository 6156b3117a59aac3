// Measures Lockscope beside gdb and eu-stack, and prints the tables of docs/performance.md.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, release } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../src/model/errors';
import { ROOT } from '../test/support/paths';
import { compareCommands, type Comparison } from './commands';
import { pauseTable, timeTable, viewsTable, watcherTable } from './tables';
import { startCrowd, startNode, startPython, startRing, startServer, type Target } from './targets';
import { measureViews } from './views';
import { measureWatcher, type WatcherCost } from './watcher';

interface Program {
  title: string;
  start(): Promise<Target>;
  verdict: RegExp;
  rounds: number;
}

const [PAIR, NONE] = [/^Deadlock: 2 threads/, /^No deadlock/];

async function deadlockedCrowd(threads: number): Promise<Target> {
  const crowd = await startCrowd(threads);
  crowd.deadlock();
  return crowd;
}

const PROGRAMS: Record<string, Program> = {
  server: { title: 'C++ server, 33 threads', start: startServer, verdict: PAIR, rounds: 9 },
  'ring-10': { title: 'ring of 10', start: () => startRing(10), verdict: /^Deadlock: 10 /, rounds: 15 },
  'ring-1000': { title: 'ring of 1,000', start: () => startRing(1000), verdict: /^Deadlock: 1,?000 /, rounds: 7 },
  'crowd-1000': { title: 'crowd of 1,000', start: () => deadlockedCrowd(1000), verdict: PAIR, rounds: 5 },
  'crowd-10000': { title: 'crowd of 10,000', start: () => deadlockedCrowd(10_000), verdict: PAIR, rounds: 1 },
  node: { title: 'Node', start: () => startNode(0), verdict: NONE, rounds: 5 },
  'node-heap': { title: 'Node, 1 GB of heap', start: () => startNode(1024), verdict: NONE, rounds: 3 },
  python: { title: 'debug CPython, 32 threads', start: startPython, verdict: NONE, rounds: 5 },
};
const PARTS = ['commands', 'watcher', 'views', 'recorder'];

/** Seconds of watching, by the number of threads. They must hold several looks, which are far apart at 10,000. */
const WATCHED = new Map([
  [100, 8],
  [1000, 12],
  [10_000, 30],
]);

async function on<T>(starting: Promise<Target>, measure: (target: Target) => Promise<T>): Promise<T> {
  const target = await starting;
  return measure(target).finally(target.stop);
}

function machine(): string {
  const gdb = execFileSync('gdb', ['--version'], { encoding: 'utf8' }).match(/[\d.]+$/m);
  const elfutils = execFileSync('eu-stack', ['--version'], { encoding: 'utf8' }).match(/[\d.]+$/m);
  return (
    `${cpus().length} cores of ${cpus()[0].model}, Linux ${release().split('-')[0]}, gdb ${gdb}, elfutils ${elfutils}, ` +
    `Node ${process.versions.node}.\n`
  );
}

function writeIntoPage(name: string, figures: string): void {
  const page = join(ROOT, 'docs/performance.md');
  const between = new RegExp(`(?<=<!-- ${name} -->\\n).*?(?=<!-- end -->)`, 's');
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(between, () => `\n${figures}\n`),
  );
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string' },
      write: { type: 'boolean' },
      'libc-symbols': { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const rounds = values.rounds === undefined ? undefined : Number(values.rounds);
  const known = [...PARTS, ...Object.keys(PROGRAMS)];
  if (values.help || positionals.some((name) => !known.includes(name)) || (rounds !== undefined && !(rounds >= 1))) {
    throw new Error(`Usage: npm run bench -- [--rounds N] [--libc-symbols] [--write] [${known.join('|')}]...`);
  }
  const withLibcSymbols = values['libc-symbols'] ?? false;
  if (values.write && (withLibcSymbols || positionals.some((name) => !PARTS.includes(name)))) {
    throw new Error(`--write replaces whole tables, measured without libc's symbols. Name only: ${PARTS.join(' ')}`);
  }
  const isAsked = (...names: string[]): boolean => {
    const asked = positionals.length === 0 || names.some((name) => positionals.includes(name));
    if (asked) console.error(`Measuring: ${names[0]}`);
    return asked;
  };
  const report = (name: string, figures: string): void => {
    console.log(`<!-- ${name} -->\n\n${figures}`);
    if (values.write) writeIntoPage(name, figures);
  };
  report('machine', machine());

  const compared = new Map<string, Comparison>();
  for (const [name, { title, start, ...program }] of Object.entries(PROGRAMS)) {
    const trial = { verdict: program.verdict, rounds: rounds ?? program.rounds, withLibcSymbols };
    if (isAsked(name, 'commands')) compared.set(title, await on(start(), (target) => compareCommands(target, trial)));
  }
  if (compared.size > 0) {
    report('pause', pauseTable(compared));
    report('time', timeTable(compared));
  }
  if (isAsked('watcher')) {
    const costs = new Map<number, WatcherCost>();
    for (const [threads, seconds] of WATCHED) {
      costs.set(threads, await on(startCrowd(threads), (target) => measureWatcher(target, seconds)));
    }
    report('watcher', watcherTable(costs));
  }
  if (isAsked('views')) report('views', viewsTable(await measureViews(rounds ?? 15)));
  // It prints the table of docs/recording.md.
  if (isAsked('recorder'))
    execFileSync(process.execPath, ['--import', 'tsx', join(__dirname, 'recorder.ts')], { stdio: 'inherit' });
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});
