import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { CPUS, libraryIn } from '../../../src/sources/recording/compile';
import { compile } from '../../support/programs';
import { skip } from '../../support/skip';
import { DIST, built, codesOf, lineOf, marked, newJob, record } from './support';

const JEMALLOC = '/usr/lib/x86_64-linux-gnu/libjemalloc.so.2';

const CASES = {
  condvar: "leaves a condvar and a thread's result working",
  results: 'leaves results, errno and descriptor numbers as they are',
  cancellation: 'adds no cancellation point, and lets a cancelled wait clean up',
  unrecoverable: 'does not hang on an unrecoverable robust mutex',
  loader_lock: "does not need the loader's lock",
  signals: 'bears signal handlers that take locks',
  many_threads: 'fits the smallest stack, and does not grow with threads that have ended',
};

describe('the recorder', () => {
  const plugins = () =>
    [256, 60_000].map((size) => built('plugin.c', '-O2', '-shared', '-fPIC', `-DFRAME_SIZE=${size}`));

  for (const [name, behaviour] of Object.entries(CASES)) {
    it(behaviour, async () => {
      const { recording, inversions } = await record([built('harmless.c', '-fexceptions'), name]);
      assert.deepEqual([recording.status, inversions], ['complete', []]);
    });
  }

  it('imports no function, and has unwind tables but no debug info', () => {
    for (const library of CPUS.map((cpu) => libraryIn(DIST, cpu))) {
      const elf = execFileSync('readelf', ['--wide', '--sections', '--dynamic', '--dyn-syms', library]).toString();
      const imports = [...elf.matchAll(/ UND (\S+)/g)].map(([, name]) => name);
      assert.deepEqual(imports.sort(), ['_dl_debug_addr', '_r_debug', 'environ']);
      assert.match(elf, /\.eh_frame_hdr/);
      assert.doesNotMatch(elf, /\.debug_|\.symtab|NEEDED/);
    }
  });

  it('tells a library from the one that was unloaded from its place', async () => {
    const { inversions } = await record([built('harmless.c', '-fexceptions'), 'plugins', ...plugins()]);
    assert.deepEqual(
      inversions[0].steps.map(({ wantedAt, wantedStack }) => [lineOf(wantedAt), wantedStack![2].function]),
      ['first_plugin', 'second_plugin'].map((caller) => [marked('plugin.c', 'inner'), caller]),
    );
  });

  it('bears two threads that load and unload libraries', async () => {
    const { recording } = await record([built('harmless.c', '-fexceptions'), 'unloading', ...plugins()]);
    assert.deepEqual([recording.status, recording.orderCount], ['complete', 1]);
  });

  it("works under a program's own malloc that locks, from before libc has started", async () => {
    assert.equal((await record([built('hostile.c'), 'allocator'])).inversions.length, 1);
  });

  it('works under jemalloc', async function () {
    if (!existsSync(JEMALLOC)) skip(this, 'libjemalloc2 is not installed');
    const job = newJob({ env: { LD_PRELOAD: JEMALLOC } });
    assert.match(job.env.LD_PRELOAD, /jemalloc/);
    assert.equal((await record([built('orders.c'), 'in_child'], job)).inversions.length, 1);
  });

  it('does not follow a wrong unwind table off the top of a stack', async () => {
    const [{ steps }] = (await record([built('hostile.c'), 'coroutine'])).inversions;
    assert.equal(steps[0].heldStack!.at(-1)!.function, 'misdescribed');
  });

  it('makes no system call in a sandbox, and says that it stopped', async () => {
    const { recording } = await record([built('hostile.c'), 'sandbox']);
    assert.deepEqual([recording.status, codesOf(recording.gaps)], ['incomplete', ['recording-sandbox']]);
  });

  it('lets AddressSanitizer start', async () => {
    const program = compile('recorder/orders.c', { flags: ['-g', '-fsanitize=address'] });
    assert.equal((await record([program, 'opposite'])).inversions.length, 1);
  });
});
