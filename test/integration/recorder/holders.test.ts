import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Snapshot } from '../../../src/model/snapshot';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { compile, stage, type Staged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { built, codesOf, lineOf, marked, newJob } from './support';

const PROGRAMS = {
  glibc: () => built('holders.c'),
  musl: () => compile('recorder/holders.c', { compiler: 'musl-gcc', flags: ['-O2', '-g'] }),
};

const dump = ({ pid }: Staged) => dumpJson(['--pid', pid, '--gdb', bareGdb()]);
const check = async ({ pid }: Staged) =>
  assertValidDump((await lockscope(['check', '--pid', `${pid}`, '--format', 'json'])).stdout);

function holdersOf(snapshot: Snapshot, staged: Staged, name: string) {
  const lock = snapshot.locks.find(({ address }) => address === staged.addresses[name]);
  return lock?.holders?.map(({ tid, mode, evidence, takenAt }) => [tid, mode, evidence, lineOf(takenAt)]);
}

function assertCycle(snapshot: Snapshot, staged: Staged): void {
  assert.deepEqual(
    snapshot.findings.map(({ kind }) => kind),
    ['deadlock'],
  );
  assert.deepEqual(
    ['table', 'plain'].map((name) => holdersOf(snapshot, staged, name)),
    [
      [[staged.tids.reader, 'shared', 'recorded', marked('holders.c', 'reader')]],
      [[staged.tids.writer, 'exclusive', 'recorded', marked('holders.c', 'writer')]],
    ],
  );
}

describe('a dump of a recorded process', () => {
  let staged: Staged;
  afterEach(() => staged.stop());

  for (const [libc, program] of Object.entries(PROGRAMS)) {
    it(`proves a cycle through a reader on ${libc}, with gdb and without`, async () => {
      staged = await stage([program(), 'cycle'], newJob().env);
      for (const snapshot of [await dump(staged), await check(staged)]) {
        assertCycle(snapshot, staged);
        assert.equal(snapshot.inversions!.length, 1);
      }
    });

    it(`gives each kind of lock its one holder and line on ${libc}, whoever had it before`, async () => {
      staged = await stage([program(), 'kinds'], newJob().env);
      const snapshot = await dump(staged);
      const names = ['c11', 'spin', 'lent', 'handed_over', 'freed', 'robust', ...(libc === 'glibc' ? ['clocked'] : [])];
      for (const name of names) {
        const expected = [staged.tids.keeper, name === 'freed' ? 'shared' : 'exclusive', 'recorded'];
        assert.deepEqual(holdersOf(snapshot, staged, name), [[...expected, marked('holders.c', name)]], name);
      }
      assert.deepEqual(snapshot.findings, []);
    });
  }

  it('points at the line of a reader that has exited', async () => {
    staged = await stage([PROGRAMS.glibc(), 'leak'], newJob().env);
    const { findings, locks } = await dump(staged);
    const [{ missing, takenAt }] = locks.find(({ name }) => name === 'table')!.holders!;
    assert.deepEqual([findings[0].kind, missing, lineOf(takenAt)], ['abandoned', true, marked('holders.c', 'leak')]);
  });

  it('has the holders in a core whose recording is gone, and no all-clear on order', async () => {
    const [job, core] = [newJob(), join(scratchFolder(), 'core')];
    staged = await stage([PROGRAMS.glibc(), 'cycle'], job.env);
    execFileSync('gdb', ['-nx', '-batch', '-p', `${staged.pid}`, '-ex', `gcore ${core}`], { stdio: 'ignore' });
    staged.stop();
    rmSync(job.file);
    const snapshot = await dumpJson(['--core', core, '--program', PROGRAMS.glibc()]);
    assertCycle(snapshot, staged);
    assert.deepEqual(
      [snapshot.recording!.status, codesOf(snapshot.recording!.gaps)],
      ['empty', ['recording-not-read']],
    );
  });

  it('does not take the recording of a later run for its own', async () => {
    const job = newJob();
    staged = await stage([PROGRAMS.glibc(), 'cycle'], job.env);
    newJob({ file: job.file });
    assert.deepEqual(codesOf((await check(staged)).recording!.gaps), ['foreign-recording']);
  });

  for (const level of ['-O0', '-O2']) {
    it(`reaches the user's line through each C++ guard at ${level}`, async () => {
      staged = await stage([built('standard.cc', level)], newJob().env);
      const held = (await dump(staged)).locks.filter(({ holders }) => holders?.length);
      assert.equal(held.length, 11);
      for (const { name, holders } of held) {
        assert.equal(lineOf(holders![0].takenAt), marked('standard.cc', name!.replace(/\..*/, '')));
      }
    });
  }
});
