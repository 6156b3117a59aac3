// Measures the recorder beside the plain program, ThreadSanitizer and Helgrind, and prints the table of docs/recording.md.
// Usage: recorder.ts [--rounds N] [--quick] [PART OF A WORKLOAD'S NAME]. --quick leaves out the other tools.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { prepareRecording } from '../src/inspect/recording';
import { messageOf } from '../src/model/errors';
import { ROOT } from '../test/support/paths';
import { median } from './medians';
import { WORKLOADS, type Job, type Workload } from './recorder-workloads';

const TIME_LIMIT = '30';
const SHARES = { sanitizer: 1 / 4, helgrind: 1 / 100 };

/** User and system time. `timeout` ends a server whose client has failed. */
async function cpuSeconds({ command, drive }: Job, prefix: string[] = []): Promise<number> {
  // memcached sets this limit, and Valgrind lets it set only the one that it has.
  const script = 'ulimit -Sn 1024; TIMEFORMAT="%3U %3S"; time "$@" >/dev/null 2>&1';
  const args = ['-c', script, 'bash', 'timeout', '-s', 'KILL', TIME_LIMIT, ...prefix, ...command];
  const child = spawn('bash', args, { env: { ...process.env, LC_ALL: 'C' }, stdio: ['ignore', 'ignore', 'pipe'] });
  let times = '';
  child.stderr.on('data', (text) => (times += text));
  const [[status]] = await Promise.all([once(child, 'close'), drive?.()]);
  if (status !== 0) throw new Error(`${[...prefix, command[0]].join(' ')} ended with ${status}`);
  return times.split(' ').reduce((sum, time) => sum + Number(time), 0);
}

async function recordedSeconds(job: Job): Promise<number> {
  const recording = prepareRecording({ env: process.env, dist: join(ROOT, 'dist') });
  try {
    const seconds = await cpuSeconds(job, ['env', ...Object.entries(recording.env).map((pair) => pair.join('='))]);
    if ((await recording.facts()).recording.status === 'empty') throw new Error('Nothing was recorded.');
    return seconds;
  } finally {
    recording.remove();
  }
}

/** Without a rebuild, ThreadSanitizer's library still sees every lock, which gives a lower bound. */
function sanitizedSeconds(job: Job): Promise<number> {
  const options = 'TSAN_OPTIONS=exitcode=0:atexit_sleep_ms=0';
  if (job.sanitized) return cpuSeconds({ command: job.sanitized }, ['env', options]);
  const library = execFileSync('gcc', ['-print-file-name=libtsan.so'], { encoding: 'utf8' }).trim();
  return cpuSeconds(job, ['env', options, `LD_PRELOAD=${library}`]);
}

const helgrindSeconds = (job: Job): Promise<number> => cpuSeconds(job, ['valgrind', '--tool=helgrind', '-q']);

/** Leaves out the tool's time to start, and scales the rest up to the whole work. */
async function slowdown(
  workload: Workload,
  share: number,
  plain: number,
  measure: typeof helgrindSeconds,
): Promise<string> {
  try {
    const seconds = (await measure(workload.job(share))) - (await measure(workload.job(0)));
    return Number((seconds / share / plain).toPrecision(2)).toLocaleString('en-US');
  } catch (error) {
    console.error(messageOf(error));
    return 'failed';
  }
}

async function rowOf(workload: Workload, rounds: number, quick: boolean): Promise<string[]> {
  const [plains, ratios]: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    plains.push(await cpuSeconds(workload.job(1), ['env']));
    ratios.push((await recordedSeconds(workload.job(1))) / plains[round]);
  }
  const [plain, ratio] = [median(plains), median(ratios)];
  const bound = workload.job(0).sanitized ? '' : 'at least ';
  return [
    workload.name,
    `${plain.toFixed(2)} s`,
    ratio.toFixed(2),
    quick ? '' : bound + (await slowdown(workload, SHARES.sanitizer, plain, sanitizedSeconds)),
    quick ? '' : await slowdown(workload, SHARES.helgrind, plain, helgrindSeconds),
  ];
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string', default: '7' }, quick: { type: 'boolean', default: false } },
  });
  console.log(`${cpus().length} cores of ${cpus()[0].model}.\n`);
  const print = (cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);
  const head = ['workload', 'plain', 'recorded', 'ThreadSanitizer', 'Helgrind'];
  [head, head.map(() => '---')].forEach(print);
  for (const workload of WORKLOADS.filter(({ name }) => name.includes(positionals[0] ?? ''))) {
    print(await rowOf(workload, Number(values.rounds), values.quick));
  }
}

main().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});
