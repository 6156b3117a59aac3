import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import type { Lock } from '../../../src/model/lock';
import { debianLibc, toolchain } from '../../support/toolchains';
import { SEEDS, withRandomState } from './random-state';

type Printed = Record<string, string>;

/** Runs the printers that Debian ships in glibc 2.41's libc6-dev, and gives each lock's children by their labels. */
function printedByGlibc(pid: number, names: string[]): Printed[] {
  const printers = join(debianLibc('trixie'), 'usr/share/gdb/auto-load/lib/x86_64-linux-gnu/libc.so.6-gdb.py');
  const children = 'gdb.default_visualizer(gdb.parse_and_eval(name)).children()';
  const all = `[{label: str(value) for label, value in ${children}} for name in ${JSON.stringify(names)}]`;
  const commands = ['-x', printers, '-ex', `python import json; print("printed", json.dumps(${all}))`];
  const output = execFileSync('gdb', ['-nx', '-batch', '-iex', 'set auto-load off', '-p', `${pid}`, ...commands], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return JSON.parse(/^printed (.*)$/m.exec(output)![1]);
}

const yesNo = (value: unknown) => (value ? 'Yes' : 'No');

/** What the printers must show if the dump is right. */
function inGlibcsWords(lock: Lock): Record<string, RegExp | string | number | false | null | undefined> {
  if (lock.kind === 'cond') {
    return {
      'Threads known to still execute a wait function': lock.waiterCount,
      'Clock ID': `CLOCK_${lock.clock?.toUpperCase()}`,
      Shared: yesNo(lock.shared),
    };
  }
  if (lock.kind === 'rwlock') {
    const status = { unlocked: 'Not acquired', 'read-locked': 'Acquired (Read)', 'write-locked': 'Acquired (Write)' };
    const prefers = { readers: 'Readers', writers: 'Writers', 'writers-nonrecursive': 'Writers no recursive readers' };
    return {
      Status: status[lock.state as keyof typeof status] ?? lock.state,
      'Writer ID': lock.owner,
      Readers: lock.state === 'read-locked' && lock.readers,
      Shared: yesNo(lock.shared),
      Prefers: prefers[lock.prefers!] ?? 'unknown',
    };
  }
  assert.equal(lock.kind, 'mutex');
  const protection = lock.state === 'not-recoverable' ? 'Not recoverable' : lock.inconsistent && 'Inconsistent';
  return {
    Type:
      { normal: 'Normal', recursive: 'Recursive', errorcheck: 'Error check', adaptive: 'Adaptive' }[lock.type!] ??
      'unknown',
    Status: lock.state === 'locked' ? /^Acquired/ : lock.state === 'unlocked' && 'Not acquired',
    'Owner ID': lock.state === 'owner-died' ? /\(dead\)$/ : lock.state === 'locked' && lock.owner,
    'State protected by this mutex': lock.state !== 'owner-died' && protection,
    Robust: yesNo(lock.robust),
    Shared: !lock.robust && yesNo(lock.shared),
    Protocol: lock.protocol === 'none' ? 'None' : `Priority ${lock.protocol}`,
    'Priority ceiling': lock.ceiling,
    'Times acquired by the owner': lock.state === 'locked' && (lock.recursion ?? 0) > 1 && lock.recursion,
  };
}

describe("glibc's own pretty-printers", () => {
  for (const seed of SEEDS.slice(0, SEEDS.length / 2)) {
    it(`agree with the dump on every mutex, condvar and rwlock (seed ${seed})`, () =>
      withRandomState(toolchain('glibc-2.41'), seed, ({ staged, named, locks }) => {
        const names = Object.keys(locks).filter((name) => /^(mutexes|conds|rwlocks)/.test(name));
        const printed = printedByGlibc(staged.pid, names);
        assert.equal(printed.length, 25);
        names.forEach((name, index) => {
          for (const [label, expected] of Object.entries(inGlibcsWords(named.lock(name)!))) {
            if (!expected && expected !== 0) continue;
            const [actual, message] = [
              printed[index][label],
              `${name}, ${label}: ${JSON.stringify([named.lock(name), printed[index]])}`,
            ];
            if (expected instanceof RegExp) assert.match(actual, expected, message);
            else assert.equal(actual, String(expected), message);
          }
        });
      }));
  }
});
