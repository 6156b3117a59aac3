import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { CLI } from '../test/support/paths';
import { medians } from './medians';
import { timePhases, type Phases } from './phases';
import type { Target } from './targets';

export interface Run {
  wallMs: number;
  stoppedMs: number;
  /** The CPU time and the peak resident memory of Lockscope's Node process; 0 for plain gdb. */
  nodeMs: number;
  nodeMb: number;
}

const LOCKSCOPE = [process.execPath, '--require', join(__dirname, 'probe.cjs'), CLI];

const COMMANDS = {
  baseline: (pid: string) => ['gdb', '-batch', '-p', pid, '-ex', 'thread apply all bt'],
  dump: (pid: string) => [...LOCKSCOPE, 'dump', '--pid', pid],
  check: (pid: string) => [...LOCKSCOPE, 'check', '--pid', pid],
};

type Command = keyof typeof COMMANDS;

export type Comparison = Record<Command, Run> & { phases: Phases };

async function run([file, ...args]: string[], target: Target, expected: RegExp): Promise<Run> {
  await target.longestStop();
  const start = performance.now();
  const child = spawn(file, args, { stdio: ['ignore', 'pipe', 'pipe', 'pipe'] });
  const streams = child.stdio.slice(1).map((stream) => text(stream as Readable));
  const [status] = await once(child, 'close');
  const wallMs = performance.now() - start;
  const [output, errors, usage] = await Promise.all(streams);
  // A command that gives up early would look fast.
  if (status !== 0 || !expected.test(output)) {
    throw new Error(`${[file, ...args].join(' ')} did not do its job:\n${output.slice(0, 500)}${errors.slice(-500)}`);
  }
  return { wallMs, stoppedMs: await target.longestStop(), nodeMs: 0, nodeMb: 0, ...JSON.parse(usage || '{}') };
}

/** Runs the commands in turn, so that a slow spell of the machine hits them all, and gives each one's medians. */
export async function compareCommands(target: Target, rounds: number, verdict: RegExp): Promise<Comparison> {
  const expected = { baseline: /^#1 /m, dump: verdict, check: verdict };
  const names = Object.keys(COMMANDS) as Command[];
  const runs = names.map((): Run[] => []);
  const phases: Phases[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const [index, name] of names.entries()) {
      runs[index].push(await run(COMMANDS[name](String(target.pid)), target, expected[name]));
    }
    phases.push(await timePhases(target.pid));
  }
  const commands = Object.fromEntries(names.map((name, index) => [name, medians(runs[index])]));
  return { ...(commands as Record<Command, Run>), phases: medians(phases) };
}
