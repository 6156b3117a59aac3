import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { once } from 'node:events';
import { lockscope, startLockscope } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { inShell, leakCheck } from './support';

const outcomes = (...flags: string[]) => compile('ctest_project/outcomes.c', { flags: ['-O0', '-g', ...flags] });

describe('recording from the command line', () => {
  it("reports when the program ends, with the program's status unless --fail-on-inversion applies", async () => {
    const { env, assertNothingLeft } = leakCheck();
    const run = async (option: string, outcome: string) => {
      const { status, stdout } = await lockscope(['run', option, '-f', 'json', outcomes(), outcome], { env });
      const { reason, inversions } = assertValidDump(stdout);
      return [status, reason, inversions?.length];
    };
    assert.deepEqual(await run('--record', 'inverts'), [1, 'end', 1]);
    assert.deepEqual(await run('--fail-on-inversion', 'inverts'), [3, 'end', 1]);
    assert.deepEqual(await run('--fail-on-inversion', 'passes'), [0, 'end', 0]);
    assertNothingLeft();
  });

  it('gives no all-clear for a static program', async () => {
    const { status, stderr } = await lockscope(['run', '--fail-on-inversion', outcomes('-static'), 'passes']);
    assert.equal(status, 1);
    assert.match(stderr, /static[^]*Nothing was recorded/);
  });

  it("has the job's inversions in the dump of a timeout", async () => {
    const job = `${outcomes()} inverts; exec env -i sleep 1000`;
    const { stdout } = await lockscope(['run', '--record', '--timeout', '1', '-f', 'json', 'sh', '-c', job]);
    const { reason, inversions } = assertValidDump(stdout);
    assert.deepEqual([reason, inversions?.length], ['timeout', 1]);
  });

  describe('where a thread that runs holds up the holder of a spinlock', () => {
    const options = ['run', '--record', '--fail-on-hang', '--all-blocked-seconds', '0.2', '--format', 'json', '-v'];

    it('ends a deadlock without a timeout', async () => {
      const { status, stdout } = await lockscope([...options, '--', compile('recorder/spinning.c')]);
      assert.deepEqual([status, assertValidDump(stdout).findings.map(({ kind }) => kind)], [3, ['deadlock']]);
    });

    it('lets it be while that thread only works', async () => {
      const done = join(scratchFolder(), 'done');
      const { child, outcome } = startLockscope([...options, '--', compile('recorder/spinning.c'), done]);
      let log = '';
      child.stderr.on('data', (text) => (log += text).includes('gdb found no hang') && writeFileSync(done, ''));
      const { status, stdout } = await outcome;
      assert.deepEqual([status, assertValidDump(stdout).findings], [0, []]);
    });
  });

  it('removes the recording when it is interrupted during a dump', async () => {
    const { env, assertNothingLeft } = leakCheck();
    const { child, outcome } = startLockscope(['run', '--record', outcomes(), 'deadlocks'], { env });
    await once(child.stderr, 'data');
    child.kill('SIGTERM');
    assert.equal((await outcome).signal, 'SIGTERM');
    assertNothingLeft();
  });

  it('record prints the variables for a service, and show reads what that has recorded', async () => {
    const folder = scratchFolder();
    const show = 'lockscope show locks --fail-on-inversion -o report.json';
    const { status } = await inShell(`cd ${folder}; env $(lockscope record -o locks) ${outcomes()} inverts; ${show}`);
    const { inversions } = assertValidDump(readFileSync(join(folder, 'report.json'), 'utf8'));
    assert.deepEqual([status, inversions?.length], [3, 1]);
    const suppressed =
      'echo function:lock_both > known; lockscope show report.json --fail-on-inversion --suppressions known';
    assert.equal((await inShell(`cd ${folder}; ${suppressed}`)).status, 0);
  });
});
