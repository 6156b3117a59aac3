import assert from 'node:assert/strict';
import { spawn, type ChildProcessWithoutNullStreams, type SpawnOptionsWithoutStdio } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Snapshot } from '../../src/model/snapshot';
import { CLI, scratchFolder } from './paths';
import { assertValidDump } from './schema';

export interface Outcome {
  status: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

type Argument = string | number;

/** Starts the built command. `env` is added to the tests' own environment. */
export function startLockscope(
  args: Argument[],
  options: SpawnOptionsWithoutStdio = {},
): { child: ChildProcessWithoutNullStreams; outcome: Promise<Outcome> } {
  const env = { ...process.env, ...options.env };
  const child = spawn(process.execPath, [CLI, ...args.map(String)], { ...options, env });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const outcome = new Promise<Outcome>((resolve) =>
    child.on('close', (status, signal) => resolve({ status, signal, ...output })),
  );
  return { child, outcome };
}

/** Runs the built command to its end, with empty input. */
export function lockscope(args: Argument[], options?: SpawnOptionsWithoutStdio): Promise<Outcome> {
  const { child, outcome } = startLockscope(args, options);
  child.stdin.end();
  return outcome;
}

/** Runs `lockscope dump ARGS --format json`, which must succeed with a dump that fits the schema. */
export async function dumpJson(args: Argument[], options?: SpawnOptionsWithoutStdio): Promise<Snapshot> {
  const { status, stdout, stderr } = await lockscope(['dump', ...args, '--format', 'json'], options);
  assert.equal(status, 0, stderr);
  return assertValidDump(stdout);
}

/** Writes an executable shell script and returns its path. */
export function shellScript(name: string, body: string): string {
  const path = join(scratchFolder(), name);
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

/** A path for `--gdb`: that gdb, finding no debug symbols for libc, as on most machines. */
export function bareGdb(gdb = 'gdb'): string {
  return shellScript('bare-gdb', `exec '${gdb}' -iex 'set debug-file-directory /none' "$@"`);
}
