import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../../support/paths';

const NOBODY = 65534;
const TEXT_SIZE = 3_000_000;

/** Writes in a process of its own, inside `folder`. `limit` is a shell command that runs first. */
function write(folder: string, path: string, { limit = ':', unprivileged = false } = {}) {
  const script = `
    const { writeFileSafely } = require('./src/files/write');
    process.chdir(${JSON.stringify(folder)});
    if (${unprivileged} && process.getuid() === 0) process.setuid(${NOBODY});
    writeFileSafely(${JSON.stringify(path)}, 'x'.repeat(${TEXT_SIZE})).catch((error) => console.error(error.message));`;
  const command = ['-c', `${limit}; exec "$@"`, 'sh', process.execPath, '--require', 'tsx/cjs', '-e', script];
  return spawnSync('sh', command, { cwd: ROOT, encoding: 'utf8', maxBuffer: 2 * TEXT_SIZE });
}

describe('a write that cannot succeed', () => {
  let folder: string;
  const assertUntouched = () => {
    assert.deepEqual(fs.readdirSync(folder), ['dump']);
    assert.equal(fs.readFileSync(join(folder, 'dump'), 'utf8'), 'precious');
  };
  beforeEach(() => {
    folder = scratchFolder();
    fs.chmodSync(join(folder, '..'), 0o711);
    fs.writeFileSync(join(folder, 'dump'), 'precious');
  });
  afterEach(() => fs.chmodSync(folder, 0o700));

  it('leaves the old file whole, and no other, when space runs out half way', () => {
    assert.match(write(folder, 'dump', { limit: 'ulimit -f 2000' }).stderr, /^Cannot write dump: file too large\. /);
    assertUntouched();
  });

  for (const [what, folderMode, fileMode] of [
    ['file', 0o777, 0o444],
    ['folder', 0o555, 0o666],
  ] as const) {
    it(`respects a read-only ${what}`, () => {
      fs.chmodSync(join(folder, 'dump'), fileMode);
      fs.chmodSync(folder, folderMode);
      assert.match(write(folder, 'dump', { unprivileged: true }).stderr, /^Cannot write dump: permission denied\. /);
      assertUntouched();
    });
  }
});

describe('writing to /dev/stdout', () => {
  it('delivers every byte to a parent that reads it', () => {
    const { stdout, stderr } = write(scratchFolder(), '/dev/stdout');
    assert.deepEqual([stdout.length, stderr], [TEXT_SIZE, '']);
  });

  it('appends to a log that the shell opened with >>', () => {
    const log = join(scratchFolder(), 'log');
    fs.writeFileSync(log, 'before\n');
    write(scratchFolder(), '/dev/stdout', { limit: `exec >>'${log}'` });
    assert.equal(fs.readFileSync(log, 'utf8'), `before\n${'x'.repeat(TEXT_SIZE)}`);
  });
});
