// RECORD=1 saves the captures of the first build as the fixtures of test/unit/engine.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { analyse } from '../../../src/analysis/analyse';
import { AGENT_FILE } from '../../../src/sources/protocol';
import { captureWithGdb } from '../../../src/inspect/with-gdb';
import { bareGdb } from '../../support/cli';
import { assertExplains, HANGS } from '../../support/hangs';
import { NamedDump, settled } from '../../support/named';
import { ROOT } from '../../support/paths';
import { compile, withStaged, type Staged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { compileFor, toolchain } from '../../support/toolchains';

const BUILDS = [
  { flags: ['-O2', '-g'], has: ['debug info', 'function names'], record: true },
  { flags: ['-O0', '-g'], has: ['debug info', 'function names'], libcSymbols: true },
  { flags: ['-O2', '-s'], has: ['function names'] },
  { flags: ['-O2', '-g', '-static'], has: ['debug info', 'function names'] },
  { flags: ['-O2', '-s', '-static'], has: [] },
];

const capture = ({ pid }: Staged, gdb = bareGdb()) =>
  captureWithGdb({ pid }, { agentFile: join(ROOT, 'dist', AGENT_FILE), gdb });

for (const { flags, has, libcSymbols, record } of BUILDS) {
  describe(`A dump of a program built with ${flags.join(' ')}`, () => {
    for (const hang of HANGS.filter(({ needs }) => !needs || has.includes(needs))) {
      it(hang.title, () =>
        withStaged(compile(`engine/${hang.program}`, { flags: [...flags, '-w'] }), async (staged) => {
          if (hang.program !== 'spinning.c') await settled(staged.pid);
          const captured = await capture(staged, libcSymbols ? 'gdb' : bareGdb());
          if (record && process.env.RECORD) {
            const recording = JSON.stringify({ tids: staged.tids, addresses: staged.addresses, capture: captured });
            writeFileSync(
              join(ROOT, `test/fixtures/captures/${hang.program}.json`),
              recording.replaceAll(ROOT, '/src'),
            );
          }
          const dump = assertValidDump(JSON.stringify(analyse(captured)));
          assertExplains(new NamedDump(dump, staged), hang, { typed: has.includes('debug info') });
        }),
      );
    }
  });
}

describe('A dump', () => {
  it("says what each of libc's own locks protects", () =>
    withStaged(compile('engine/libc_locks.c', { flags: ['-O2', '-s', '-w'] }), async (staged) => {
      const named = new NamedDump(analyse(await capture(staged)), staged);
      const wanted = (thread: string) => named.dump.locks.find(({ waiters }) => waiters.includes(staged.tids[thread]));
      const describeLock = (lock: Record<string, unknown>) => [lock.kind, lock.role, lock.owner];
      assert.deepEqual(['state first', 'plugins first', 'allocator'].map(wanted).map(describeLock), [
        ['libc', 'FILE', staged.tids['stream first']],
        ['libc', 'loader', staged.tids['loader first']],
        ['libc', 'malloc arena', null],
      ]);
    }));

  it('shows a signal that waits for an earlier waiter, as those of glibc 2.25 to 2.40 can', () =>
    withStaged(compileFor(toolchain('glibc-2.31'), 'engine/draining.c', ['-O2', '-s']), async (staged) => {
      const named = new NamedDump(analyse(await capture(staged)), staged);
      assert.deepEqual([named.waitOf('notifier'), named.findings()], [['cond-drain', 'work'], []]);
    }));

  for (const program of ['cycles.c', 'lookalikes.c']) {
    it(`says the same of ${program} once its timed calls have been restarted`, () =>
      withStaged(compile(`engine/${program}`, { flags: ['-O2', '-s', '-w'] }), async (staged) => {
        await settled(staged.pid);
        await capture(staged);
        const restarted = (tid: number) => readFileSync(`/proc/${tid}/syscall`, 'latin1').startsWith('219 ');
        while (!Object.values(staged.tids).some(restarted)) await sleep(10);
        await settled(staged.pid);
        const named = new NamedDump(analyse(await capture(staged)), staged);
        assertExplains(
          named,
          HANGS.find((hang) => hang.program === program)!,
          { typed: false },
        );
      }));
  }
});
