import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { bareGdb } from '../test/support/cli';
import { CLI } from '../test/support/paths';
import { medians } from './medians';
import type { Target } from './targets';

export interface Run {
  wallMs: number;
  stoppedMs: number;
}

export type Comparison = Record<'gdb' | 'euStack' | 'dump' | 'check', Run>;

export interface Trial {
  rounds: number;
  /** What `dump` and `check` must print. */
  verdict: RegExp;
  withLibcSymbols: boolean;
}

/** Node 20 reads these certificates as it starts, which takes as long as all the rest of its start. */
const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, DEBUGINFOD_URLS: '' };
const SETTLE_MS = 300;

function commandsFor(pid: string, { verdict, withLibcSymbols }: Trial): [keyof Comparison, string[], RegExp][] {
  const gdb = withLibcSymbols ? 'gdb' : bareGdb();
  return [
    ['gdb', [gdb, '-nx', '-batch', '-p', pid, '-ex', 'thread apply all bt'], /^#1 /m],
    ['euStack', ['eu-stack', '-p', pid, ...(withLibcSymbols ? [] : ['--debuginfo-path=/none'])], /^#1 /m],
    ['dump', [process.execPath, CLI, 'dump', '--pid', pid, '--gdb', gdb], verdict],
    ['check', [process.execPath, CLI, 'check', '--pid', pid], verdict],
  ];
}

async function run([file, ...args]: string[], target: Target, expected: RegExp): Promise<Run> {
  await target.longestStop();
  const start = performance.now();
  const child = spawn(file, args, { stdio: ['ignore', 'pipe', 'pipe'], env: ENVIRONMENT });
  const streams = [text(child.stdout), text(child.stderr)];
  const [status] = await once(child, 'close');
  const wallMs = performance.now() - start;
  const [output, errors] = await Promise.all(streams);
  // A command that gives up early would look fast. eu-stack exits with 1 if it could not finish some one stack.
  if (status > (file === 'eu-stack' ? 1 : 0) || !expected.test(output)) {
    throw new Error(`${[file, ...args].join(' ')} did not do its job:\n${output.slice(0, 500)}${errors.slice(-500)}`);
  }
  return { wallMs, stoppedMs: await target.longestStop() };
}

/** Runs the commands in turn, so that a slow spell of the machine hits them all, and gives each one's medians. */
export async function compareCommands(target: Target, trial: Trial): Promise<Comparison> {
  const commands = commandsFor(String(target.pid), trial);
  const runs = commands.map((): Run[] => []);
  await sleep(SETTLE_MS);
  for (let round = 0; round < trial.rounds; round++) {
    for (const [index, [, command, expected]] of commands.entries())
      runs[index].push(await run(command, target, expected));
  }
  return Object.fromEntries(commands.map(([name], index) => [name, medians(runs[index])])) as Comparison;
}
