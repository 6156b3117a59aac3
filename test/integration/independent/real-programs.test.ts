import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { bareGdb, dumpJson } from '../../support/cli';
import type { Staged } from '../../support/programs';
import { KernelWaits, assertWaitsAgree } from './kernel-waits';
import { REAL_PROGRAMS, type Mode } from './real-programs';

/** Raise LOCKSCOPE_DUMPS for a soak: it is the count for each program and mode. */
const DUMPS = Number(process.env.LOCKSCOPE_DUMPS ?? 2);

for (const [name, start] of Object.entries(REAL_PROGRAMS)) {
  describe(`${name}, which does not hang,`, function () {
    this.timeout(60_000 + DUMPS * 30_000);
    let staged: Staged;
    afterEach(() => staged?.stop());

    /** Every other dump sees no debug symbols for libc. */
    async function dumpWithoutFinding(round: number) {
      const dump = await dumpJson(['--pid', staged.pid, ...(round % 2 === 0 ? ['--gdb', bareGdb()] : [])]);
      assert.ok(dump.threads.length >= 5, `only ${dump.threads.length} threads`);
      assert.deepEqual(dump.findings, []);
      return dump;
    }

    const started = async (mode: Mode) => (staged = await start(mode));

    it('gives no finding when idle, and every wait agrees with the kernel', async () => {
      const kernel = new KernelWaits((await started('idle')).pid);
      const compared: string[] = [];
      for (let round = 0; round < DUMPS; round++) {
        await sleep(300);
        const before = kernel.read();
        const dump = await dumpWithoutFinding(round);
        await sleep(100);
        compared.push(...assertWaitsAgree(dump, before, kernel.read()));
      }
      if (process.env.LOCKSCOPE_DUMPS) console.log(`${compared.length} waits agreed: ${[...new Set(compared)]}`);
      assert.ok(
        compared.some((kind) => kind !== 'futex'),
        'no wait for a lock was compared',
      );
    });

    it('gives no finding under load', async () => {
      await started('load');
      for (let round = 0; round < DUMPS; round++) await dumpWithoutFinding(round);
    });
  });
}
