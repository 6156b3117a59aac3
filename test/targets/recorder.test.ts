import assert from 'node:assert/strict';
import { lineOf, marked, newJob, record } from '../integration/recorder/support';
import { compileFor, prepared, toolchain } from '../support/toolchains';

const TARGETS = ['glibc-2.17', 'glibc-2.31', 'glibc-newest', 'musl', 'aarch64'].map(toolchain);

for (const target of TARGETS) {
  describe(`the recorder on ${target.name}`, () => {
    before(function () {
      prepared(this, target);
    });

    function run(source: string, level: string, name: string) {
      const program = compileFor(target, `recorder/${source}`, [
        level,
        '-g',
        '-Wl,--no-as-needed,--eh-frame-hdr',
        '-ldl',
      ]);
      const job = newJob({ program });
      if (!target.emulator) return record([program, name], job);
      const variables = Object.entries(job.env).flatMap((pair) => ['-E', pair.join('=')]);
      const { command, sysroot } = target.emulator;
      return record([command, '-L', sysroot, ...variables, program, name], { ...job, env: {} });
    }

    for (const level of ['-O0', '-O2']) {
      it(`finds an inversion with its lines and callers at ${level}`, async () => {
        const [{ steps }] = (await run('orders.c', level, 'opposite')).inversions;
        assert.deepEqual(
          steps.map(({ wantedAt, wantedStack }) => [lineOf(wantedAt), wantedStack![2].function]),
          Array(2).fill([marked('cases.h', 'inner'), 'take_turn']),
        );
      });
    }

    it('tells inversions from their look-alikes, for each kind of lock', async () => {
      const expected = {
        reader_and_writer: 1,
        spin: 1,
        shared: 1,
        condvar: 1,
        heap_reused: 0,
        across_fork: 0,
        handed_over: 0,
      };
      for (const [name, count] of Object.entries(expected)) {
        const { inversions, recording, contention } = await run('orders.c', '-O0', name);
        assert.deepEqual([inversions.length, recording.status, contention], [count, 'complete', []], name);
      }
    });

    it('leaves condvars, results and cancellation as they are', async () => {
      for (const name of ['condvar', 'results', 'cancellation']) {
        assert.equal((await run('harmless.c', '-O0', name)).recording.status, 'complete', name);
      }
    });
  });
}
