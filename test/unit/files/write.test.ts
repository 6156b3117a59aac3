import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { assertWritable, writeFileSafely } from '../../../src/files';
import { scratchFolder } from '../../support/paths';

describe('writing a dump', () => {
  let folder: string;
  let path: string;
  const content = () => fs.readFileSync(path, 'utf8');
  beforeEach(() => (path = join((folder = scratchFolder()), 'a "dümp".txt')));

  it('makes a new file with the usual permissions, and leaves nothing beside it', async () => {
    await writeFileSafely(path, 'é\n');
    assert.deepEqual([content(), fs.readdirSync(folder)], ['é\n', ['a "dümp".txt']]);
    fs.writeFileSync(join(folder, 'usual'), '');
    assert.equal(fs.statSync(path).mode, fs.statSync(join(folder, 'usual')).mode);
  });

  it('replaces a longer file and keeps its permissions', async () => {
    for (const mode of [0o600, 0o666]) {
      fs.writeFileSync(path, 'a long old text');
      fs.chmodSync(path, mode);
      await writeFileSafely(path, 'new');
      assert.deepEqual([content(), fs.statSync(path).mode & 0o777], ['new', mode]);
    }
  });

  it('writes through a symbolic link, whether or not its file exists yet', async () => {
    const link = join(folder, 'links/latest');
    fs.mkdirSync(join(folder, 'links'));
    fs.symlinkSync('../a "dümp".txt', link);
    for (const text of ['first', 'second']) {
      await writeFileSafely(link, text);
      assert.deepEqual([content(), fs.lstatSync(link).isSymbolicLink()], [text, true]);
    }
  });

  it('writes into a FIFO and leaves it a FIFO', async () => {
    execFileSync('mkfifo', [path]);
    const text = 'x'.repeat(200_000);
    const [received] = await Promise.all([readFile(path, 'utf8'), writeFileSafely(path, text)]);
    assert.deepEqual([received, fs.statSync(path).isFIFO()], [text, true]);
  });

  it('appends to a descriptor that was opened for appending, as `>> log` does', async () => {
    fs.writeFileSync(path, 'before\n');
    const descriptor = fs.openSync(path, 'a');
    await writeFileSafely(`/dev/fd/${descriptor}`, 'dump\n');
    fs.writeSync(descriptor, 'after\n');
    fs.closeSync(descriptor);
    assert.equal(content(), 'before\ndump\nafter\n');
  });

  it('can tell beforehand whether a place will do, and makes nothing', () => {
    assertWritable(path);
    assert.throws(() => assertWritable(join(folder, 'missing/dump')), /Create its folder first/);
    assert.deepEqual(fs.readdirSync(folder), []);
  });

  it('names the cause when the place cannot be written', async () => {
    fs.symlinkSync('loop', join(folder, 'loop'));
    const causes = {
      [join(folder, 'missing/dump')]: /no such file or directory\. Create its folder/,
      [folder]: /folder\. Give the name of a file/,
      [join(folder, 'new/')]: /folder\. Give the name of a file/,
      [join(folder, 'loop')]: /too many symbolic links/,
      '/dev/full': /no space left on device/,
    };
    for (const [place, message] of Object.entries(causes)) {
      await assert.rejects(writeFileSafely(place, 'text'), { name: 'LockscopeError', message });
    }
    assert.deepEqual(fs.readdirSync(folder), ['loop']);
  });
});
