import assert from 'node:assert/strict';
import { lockscope } from '../../support/cli';
import { compile, withStaged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { assertFault, sharedDeadlock } from './support';

describe('several processes in one dump', () => {
  const [one, other] = [sharedDeadlock(), sharedDeadlock()];

  for (const command of ['dump', 'check']) {
    it(`${command} takes a second --pid besides the first`, async () => {
      const { stdout } = await lockscope([command, '--pid', one.pid, '--pid', other.pid, '-f', 'json']);
      const { target, processes = [], findings } = assertValidDump(stdout);
      assert.deepEqual([target.pid, ...processes.map(({ pid }) => pid), findings.length], [one.pid, other.pid, 2]);
      assert.equal(
        processes[0].threads[0].frames.some(({ line }) => line),
        command === 'dump',
      );
    });

    it(`${command} --children finds a deadlock in a child that its parent does not wait for`, () =>
      withStaged(['/bin/sh', '-c', `${compile('crowded_deadlock.c')} & exec sleep 1000`], async ({ child }) => {
        const status = async (...more: string[]) =>
          (await lockscope([command, '--pid', child.pid!, '--fail-on-deadlock', ...more])).status;
        assert.deepEqual([await status(), await status('--children')], [0, 3]);
      }));
  }

  it('says which of them does not exist', async () => {
    assertFault(await lockscope(['check', '--pid', one.pid, '--pid', 2 ** 31 - 1]), /no process 2147483647/);
  });

  it('refuses --children for a core file', async () => {
    assertFault(await lockscope(['dump', '--core', 'core', '--children']), /goes with --pid/, 2);
  });
});
