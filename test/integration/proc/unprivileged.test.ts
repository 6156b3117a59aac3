import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../../editor/harness/until';
import { CLI } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { skip } from '../../support/skip';
import { findingsOf, statusOf, withScene } from './support';

const AS_NOBODY = ['/usr/bin/setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];

describe('lockscope check, run by an ordinary user', () => {
  let folder: string;
  const inFolder = (name: string) => join(folder, name);
  const check = (pid: number) =>
    spawnSync(
      AS_NOBODY[0],
      [...AS_NOBODY.slice(1), process.execPath, 'cli.js', 'check', '--pid', `${pid}`, '--format', 'json'],
      {
        cwd: folder,
        encoding: 'utf8',
      },
    );

  before(function () {
    const canRunNode = spawnSync(AS_NOBODY[0], [...AS_NOBODY.slice(1), process.execPath, '-v']).status === 0;
    if (!canRunNode) skip(this, 'running Node as another user takes root, and a Node that all users can read');
    folder = mkdtempSync(join(tmpdir(), 'lockscope-test-'));
    chmodSync(folder, 0o755);
    copyFileSync(CLI, inFolder('cli.js'));
    copyFileSync(compile('unstopped.c'), inFolder('unstopped'));
  });
  after(() => folder && rmSync(folder, { recursive: true }));

  it("is refused another user's process, with the remedy", () =>
    withScene(['deadlock'], async ({ pid }) => {
      const { status, stderr } = check(pid);
      assert.equal(status, 1);
      assert.match(stderr, /No permission to inspect process \d+: it belongs to another user\. .*sudo/);
    }));

  it('reads past an exited main thread, whose files have passed to root', () =>
    withStaged([...AS_NOBODY, inFolder('unstopped'), 'headless'], async ({ pid }) => {
      await until('the main thread to exit', () => /^State:\tZ/m.test(statusOf(pid)));
      assert.deepEqual(findingsOf(assertValidDump(check(pid).stdout)), ['deadlock: left, right']);
    }));

  it('still knows the syscall function of a libc that was deleted, as by an upgrade', async () => {
    copyFileSync(String(execFileSync('gcc', ['-print-file-name=libc.so.6'])).trim(), inFolder('libc.so.6'));
    const command = [...AS_NOBODY, 'env', `LD_LIBRARY_PATH=${folder}`, inFolder('unstopped'), 'imitation'];
    await withStaged(command, async ({ pid, tids }) => {
      rmSync(inFolder('libc.so.6'));
      const { threads, findings } = assertValidDump(check(pid).stdout);
      assert.equal(threads.find(({ tid }) => tid === tids.imitator).frames[0].function, 'syscall');
      assert.deepEqual(findings, []);
    });
  });
});
