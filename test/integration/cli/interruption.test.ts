import fc from 'fast-check';
import assert from 'node:assert/strict';
import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockscope, startLockscope } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile, stage, type Staged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { assertRunning, copyInto, gdbWith, isAlive, statesOf, leakCheck, until, untilStopped } from './support';

const ROUNDS = Number(process.env.LOCKSCOPE_INTERRUPTIONS ?? 16);
const KINDS = ['running', 'stopped', 'deleted', 'main exited', 'remote'] as const;

/** A process is held for too short a time to be caught at it, so this gdb copies slowly. */
function lingeringGdb(): string {
  const slowly = 'import os, time\nquickly = os.preadv\nos.preadv = lambda *args: time.sleep(0.001) or quickly(*args)';
  return gdbWith(`gdb.execute('set debug-file-directory /none')\n${slowly}`);
}

describe('an interrupted dump', () => {
  const targets = {} as Record<(typeof KINDS)[number], Staged>;
  const argumentsFor = (kind: (typeof KINDS)[number]) =>
    kind === 'remote'
      ? [
          '--remote',
          `| gdbserver --attach - ${targets[kind].pid}`,
          '--program',
          compile('crowded_deadlock.c'),
          '--sysroot',
          '/',
        ]
      : ['--pid', targets[kind].pid];

  before(async () => {
    // gdb reads a deleted program through a temporary folder.
    const deleted = copyInto(scratchFolder(), compile('crowded_deadlock.c'), 'deleted');
    for (const kind of KINDS) {
      const program = kind === 'deleted' ? deleted : compile('crowded_deadlock.c');
      targets[kind] = await stage([program, '200', kind === 'main exited' ? 'exit' : 'stay']);
    }
    rmSync(deleted);
    process.kill(targets.stopped.pid, 'SIGSTOP');
    await untilStopped(targets.stopped.pid);
    await until('main has exited', () => !isAlive(targets['main exited'].pid));
  });
  after(() => Object.values(targets).forEach((target) => target.stop()));

  it(`leaves the process as it was, and no gdb, temporary file or half an output, at ${ROUNDS} random moments`, async function () {
    this.timeout(60_000 + ROUNDS * 15_000);
    const gdb = lingeringGdb();
    const start = performance.now();
    assert.equal((await lockscope(['dump', ...argumentsFor('running'), '--gdb', gdb])).status, 0);
    const duration = performance.now() - start;
    const round = fc.record({
      kind: fc.constantFrom(...KINDS),
      signal: fc.constantFrom<NodeJS.Signals[]>('SIGINT', 'SIGTERM'),
      wholeGroup: fc.boolean(),
      // Most of a dump's time passes before the attach, and most of the risk lies after it.
      countFromAttach: fc.boolean(),
      percent: fc.nat(100),
    });
    const tally = { interrupted: 0, whileAttached: 0 };
    for (const each of fc.sample(round, { seed: 7, numRuns: ROUNDS * 4, unbiased: true })) {
      if (tally.interrupted === ROUNDS) break;
      const { pid, tids } = targets[each.kind];
      const { env, assertNothingLeft } = leakCheck();
      const folder = scratchFolder();
      const output = join(folder, 'dump.json');
      writeFileSync(output, 'old');
      const args = ['dump', ...argumentsFor(each.kind), '--gdb', gdb, '--format', 'json', '--output', output];
      const { child, outcome } = startLockscope(args, { env, detached: true });
      const isOver = () => child.exitCode !== null;
      const isAttached = () => !/^TracerPid:\t0$/m.test(readFileSync(`/proc/${tids.worker}/status`, 'utf8'));
      if (each.countFromAttach) await until('gdb attaches', () => isOver() || isAttached());
      await Promise.race([outcome, sleep((duration * each.percent) / (each.countFromAttach ? 500 : 100))]);
      if (!isOver()) {
        const attached = isAttached();
        process.kill(each.wholeGroup ? -child.pid! : child.pid!, each.signal);
        if ((await outcome).signal) {
          tally.interrupted++;
          tally.whileAttached += Number(attached);
        }
      }
      const { status, signal, stderr } = await outcome;
      assert.ok((status === 0 || signal === each.signal) && stderr === '', JSON.stringify({ each, status, stderr }));
      assertNothingLeft();
      await (each.kind === 'stopped' ? untilStopped(pid) : assertRunning(pid));
      assert.deepEqual(readdirSync(folder), ['dump.json']);
      const written = readFileSync(output, 'utf8');
      if (status === 0 || written !== 'old') assertValidDump(written);
    }
    assert.equal(tally.interrupted, ROUNDS);
    assert.ok(tally.whileAttached > 0);
    if (process.env.LOCKSCOPE_INTERRUPTIONS) console.log(tally);
  });

  for (const signal of ['SIGINT', 'SIGKILL'] as const) {
    it(`lets the process go when ${signal} comes just as gdb attaches`, async () => {
      const { pid } = targets.running;
      const { env, processes } = leakCheck();
      const { child, outcome } = startLockscope(['dump', '--pid', pid, '--gdb', lingeringGdb()], { env });
      await until('gdb attaches', () => statesOf(pid).has('traced'));
      child.kill(signal);
      assert.equal((await outcome).signal, signal);
      await until('gdb has ended', () => processes().length === 0);
      assertRunning(pid);
    });
  }
});
