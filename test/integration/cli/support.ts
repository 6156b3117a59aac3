import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Snapshot } from '../../../src/model/snapshot';
import { shellScript, type Outcome } from '../../support/cli';
import { shellQuoted } from '../../support/gdbs';
import { CLI, scratchFolder } from '../../support/paths';
import { compile, stage, type Staged } from '../../support/programs';

export async function until(what: string, holds: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 30_000; !holds(); await sleep(10)) {
    assert.ok(Date.now() < deadline, `gave up waiting until ${what}`);
  }
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** Each thread's state, such as `S`, or `traced`, or `stopping` for a SIGSTOP that is on its way. */
export function statesOf(pid: number): Set<string> {
  const statuses = readdirSync(`/proc/${pid}/task`).map((tid) => readOrEmpty(`/proc/${pid}/task/${tid}/status`));
  return new Set(
    statuses.map((status) => {
      if (!/^TracerPid:\t0$/m.test(status)) return 'traced';
      const state = /^State:\t(.)/m.exec(status)![1];
      return state !== 'T' && BigInt(`0x${/^SigPnd:\t(\w+)/m.exec(status)![1]}`) & (1n << 18n) ? 'stopping' : state;
    }),
  );
}

export function isAlive(pid: number): boolean {
  return /^State:\t[^ZX]/m.test(readOrEmpty(`/proc/${pid}/status`));
}

export function assertRunning(pid: number): void {
  const states = [...statesOf(pid)];
  assert.ok(
    states.some((state) => state !== 'Z'),
    'it has ended',
  );
  assert.deepEqual(
    states.filter((state) => !'RSDZ'.includes(state)),
    [],
  );
}

export function untilStopped(pid: number): Promise<void> {
  return until('it is stopped, and not traced', () => [...statesOf(pid)].join() === 'T');
}

/** An environment for the command, by which whatever it leaves behind can be found. */
export function leakCheck() {
  const folder = scratchFolder();
  const processes = () =>
    readdirSync('/proc').filter((pid) => Number(pid) && readOrEmpty(`/proc/${pid}/environ`).includes(`=${folder}\0`));
  const assertNothingLeft = () =>
    assert.deepEqual([...processes().map((pid) => readOrEmpty(`/proc/${pid}/cmdline`)), ...readdirSync(folder)], []);
  return { env: { TMPDIR: folder }, processes, assertNothingLeft };
}

/** No dump, that status, and one line on stderr that matches. */
export function assertFault({ status, stdout, stderr }: Outcome, message: RegExp, expectedStatus = 1): void {
  assert.match(stderr, /^lockscope: [^\n]+\.\n$/);
  assert.match(stderr, message);
  assert.deepEqual({ status, stdout }, { status: expectedStatus, stdout: '' });
}

/** The names of the locks of the one finding, which must be a deadlock. */
export function deadlockedOn({ findings, locks }: Snapshot): (string | null)[] {
  assert.deepEqual(
    findings.map(({ kind }) => kind),
    ['deadlock'],
  );
  return findings[0].locks.map((address) => locks.find((lock) => lock.address === address)!.name).sort();
}

export const DOORS = ['doors[0]', 'doors[1]'];

/** The functions of the user's own that the threads of the first finding stand in. */
export function sitesOf({ findings, threads }: Snapshot): (string | undefined)[] {
  const involved = threads.filter(({ tid }) => findings[0].threads.includes(tid));
  return involved.map(({ frames, site }) => frames[site ?? -1]?.function);
}

/** Runs crowded_deadlock.c for the tests of the enclosing `describe`. */
export function sharedDeadlock(...args: string[]): Staged {
  const staged = {} as Staged;
  before(async () => void Object.assign(staged, await stage([compile('crowded_deadlock.c'), ...args])));
  after(() => staged.stop());
  return staged;
}

/** A real gdb that first runs this Python. */
export function gdbWith(python: string): string {
  return shellScript('gdb', `exec gdb -iex ${shellQuoted(`python exec(${JSON.stringify(python)})`)} "$@"`);
}

/** Runs a line of shell in which `lockscope` is the built command, linked as npm links it. */
export function inShell(line: string, env: NodeJS.ProcessEnv = {}): Promise<Outcome> {
  const folder = scratchFolder();
  chmodSync(CLI, 0o755);
  symlinkSync(CLI, join(folder, 'lockscope'));
  symlinkSync(process.execPath, join(folder, 'node'));
  const options = { env: { ...process.env, PATH: `${folder}:${process.env.PATH}`, ...env } };
  return new Promise((resolve) => {
    const child = execFile('bash', ['-c', line], options, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, signal: child.signalCode, stdout, stderr }),
    );
  });
}

/** The same on a pseudo-terminal, whose whole output is `stdout`. */
export function onTerminal(line: string, env: NodeJS.ProcessEnv = {}, typing = 'true'): Promise<Outcome> {
  // With a process substitution the typist would be a child of `script`, which mistakes its end for the command's.
  const command = `(${typing}) | script -qec ${shellQuoted(line)} /dev/null`;
  return inShell(command, { TERM: 'xterm', NO_COLOR: '', SHELL: '/bin/bash', ...env });
}

export function gcore(pid: number, folder = scratchFolder()): string {
  execFileSync('gdb', ['-nx', '-batch', '-p', String(pid), '-ex', 'gcore core'], { cwd: folder, stdio: 'ignore' });
  return join(folder, 'core');
}

export function copyInto(folder: string, file: string, name: string): string {
  copyFileSync(file, join(folder, name));
  return join(folder, name);
}

/** A build of library_deadlock.c's library, whose names start with `prefix`. */
export function library(prefix: string): string {
  return compile('library_deadlock.c', { flags: ['-g', '-shared', '-fPIC', `-DLIBRARY=${prefix}`] });
}

/** Puts `host` and its `libhang.so` into the folder. */
export function installLibraryDeadlock(folder: string, prefix: string, libraryFolder = '$ORIGIN'): string {
  copyInto(folder, library(prefix), 'libhang.so');
  const host = compile('library_deadlock.c', { flags: ['-g', `-L${folder}`, '-lhang', `-Wl,-rpath,${libraryFolder}`] });
  return copyInto(folder, host, 'host');
}

/** Runs a line of shell in a mount namespace that `setUp` has prepared. It takes root. */
export function inMounts(setUp: string, line: string, env: NodeJS.ProcessEnv = {}): Promise<Outcome> {
  return inShell(`unshare -m bash -c ${shellQuoted(`${setUp}; ${line}`)}`, env);
}
