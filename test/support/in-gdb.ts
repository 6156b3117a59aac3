import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AGENT_FILE } from '../../src/sources/protocol';
import { ROOT, scratchFolder } from './paths';
import type { StagedOnTarget, Toolchain } from './toolchains';

export const BUNDLE = join(ROOT, 'dist', AGENT_FILE);
export const WITHOUT_LIBC_SYMBOLS = ['-iex', 'set debug-file-directory /none'];

/** A gdb and the arguments that put it in front of a stopped program. */
export type GdbCommand = string[];

export function attachedTo({ pid }: { pid: number }, gdb = ['gdb', ...WITHOUT_LIBC_SYMBOLS]): GdbCommand {
  return [...gdb, '-p', String(pid)];
}

export function connectedTo(staged: StagedOnTarget, { emulator }: Toolchain): GdbCommand {
  if (!emulator) return attachedTo(staged);
  const connect = ['-iex', `set sysroot ${emulator.sysroot}`, '-ex', `target remote ${staged.remote}`];
  return ['gdb-multiarch', staged.program, ...connect];
}

/** Writes a core file of the program, and opens that. */
export function onCoreOf(staged: { pid: number }, program: string, gdb = ['gdb', ...WITHOUT_LIBC_SYMBOLS]): GdbCommand {
  const core = join(scratchFolder(), 'core');
  spawnSync('gdb', ['-nx', '-batch', '-p', String(staged.pid), '-ex', `gcore ${core}`]);
  return [...gdb, program, core];
}

const PRELUDE = `
import json, lockscope.protocol
def ask(operation, **request):
    answer = json.loads(lockscope.protocol.handle(json.dumps(dict(request, operation=operation))))
    assert "error" not in answer, answer
    return answer["result"]
def run(command):
    return gdb.execute(command, to_string=True).rstrip()
`;

/**
 * Runs Python in gdb with the bundle loaded, and returns what it leaves in `result`. The script has `given`,
 * `ask(operation, **request)` for the agent, and `run(command)` for a command's output.
 */
export function inGdb<Result = unknown>([gdb, ...args]: GdbCommand, script: string, given: unknown = null): Result {
  const [file, input] = ['script.py', 'given.json'].map((name) => join(scratchFolder(), name));
  writeFileSync(input, JSON.stringify(given));
  const reading = `given = json.load(open(${JSON.stringify(input)}))`;
  const body = script.replace(new RegExp(`^${/^\n?( *)/.exec(script)![1]}`, 'gm'), '');
  writeFileSync(file, [PRELUDE, reading, body, 'print("\\nRESULT " + json.dumps(result))'].join('\n'));
  const { stdout, stderr } = spawnSync(gdb, ['-nx', '-batch', ...args, '-x', BUNDLE, '-x', file], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    timeout: 100_000,
  });
  const answer = /^RESULT (.*)$/m.exec(stdout);
  assert.ok(answer, stderr + stdout.slice(-2000));
  assert.doesNotMatch(stderr + stdout, /Python Exception|Traceback/);
  return JSON.parse(answer[1]);
}
