import assert from 'node:assert/strict';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { readDump } from '../../../src/files';
import { parseDump } from '../../../src/files/parse';
import { LockscopeError } from '../../../src/model/errors';
import { renderJson } from '../../../src/report/json';
import { renderText } from '../../../src/report/text/dump';
import { scratchFolder } from '../../support/paths';
import { twoThreadDeadlock } from '../../support/snapshots';

const dump = twoThreadDeadlock({ names: ['café', '名😀'] });
const json = renderJson(dump);

function saved(content: string | Buffer): string {
  const path = join(scratchFolder(), 'my "dümp".json');
  writeFileSync(path, content);
  return path;
}

async function assertRefused(path: string, cause: RegExp): Promise<void> {
  await assert.rejects(readDump(path), (error: Error) => {
    assert.ok(error instanceof LockscopeError, error.stack);
    assert.ok(error.message.startsWith(`Cannot read ${path}: `), error.message);
    assert.match(error.message, cause);
    assert.doesNotMatch(error.message, /\p{Cc}/u);
    return true;
  });
}

describe('reading a saved dump', () => {
  const windows = json.replaceAll('\n', '\r\n');
  const resaved = {
    'as it was written': json,
    'with a byte-order mark and CRLF': `\ufeff${windows}`,
    'as UTF-16LE': Buffer.from(`\ufeff${windows}`, 'utf16le'),
    'as UTF-16BE': Buffer.from(`\ufeff${json}`, 'utf16le').swap16(),
    'as UTF-16LE with no mark': Buffer.from(json, 'utf16le'),
    'as UTF-16BE with no mark': Buffer.from(json, 'utf16le').swap16(),
  };
  for (const [how, content] of Object.entries(resaved)) {
    it(`gives the same snapshot ${how}`, async () => assert.deepEqual(await readDump(saved(content)), dump));
  }

  it('takes an absent field as unknown', async () => {
    const minimal = { ...dump, target: { source: 'core' }, threads: [{ tid: 1, holds: [], frames: [] }] };
    const { target, threads } = await readDump(saved(JSON.stringify(minimal)));
    assert.deepEqual(threads, [{ tid: 1, name: null, holds: [], wait: null, frames: [], site: null }]);
    assert.equal(target.pid, null);
  });

  it('keeps the fields and kinds that a later release has added', async () => {
    const later = JSON.parse(json);
    later.takenAt = { seconds: [1, 2] };
    later.threads[0].priority = 5;
    later.locks.push({ address: '0x99', kind: 'latch', name: 'go', state: 'half-open', waiters: [4100], left: 2 });
    later.findings.push({ kind: 'starvation', threads: [4100], locks: [], message: 'It starves.' });
    const snapshot = await readDump(saved(JSON.stringify(later)));
    assert.deepEqual(JSON.parse(renderJson(snapshot)), later);
    assert.match(renderText(snapshot), /^starvation: 1 thread$[^]*^ {2}go +latch, half open, 1 waiter$/m);
  });

  it('shows a reference that leads nowhere as unknown', async () => {
    const snapshot = await readDump(saved(JSON.stringify({ ...dump, threads: dump.threads.slice(0, 2) })));
    assert.match(renderText(snapshot), /waits for accounts\[1\]\.lock, held by unknown thread 4102/);
  });

  it('says that it is cut short, at whichever byte the cut falls', () => {
    for (const bytes of [Buffer.from(json.trimEnd()), Buffer.from(`\ufeff${json.trimEnd()}`, 'utf16le')]) {
      for (let length = 4; length < bytes.length; length += bytes[0] === 0xff ? 7 : 1) {
        assert.throws(() => parseDump(bytes.subarray(0, length)), /it is cut short/, `at byte ${length}`);
      }
    }
  });

  const refusals: [string, string | Buffer, RegExp][] = [
    ['an empty file', '', /it is empty/],
    ['a text dump', renderText(dump), /not a JSON dump.*--format json/],
    ['a core file', Buffer.from('\x7fELF\x02\x01\xff', 'latin1'), /dump --core/],
    ['a compressed dump', gzipSync(json), /Unpack it/],
    ['other JSON', '{"name": "x"}', /no formatVersion/],
    ['a newer format', '{"formatVersion": 2}', /format 2, and this release reads format 1\. Update/],
    ['broken syntax', json.replace('"threads":', 'threads:'), /malformed in line 4/],
    ['a control character outside a string', '{"a": \x1b[2J\n}', /malformed/],
    ['two dumps in one file', json + json, /malformed in line 19/],
    ['a legacy code page', Buffer.from(json, 'latin1'), /line 6 is not valid UTF-8/],
    ['a field of the wrong type', json.replace('"tid":4101', '"tid":"4101"'), /threads\[1\]\.tid must be integer/],
    ['a missing list', JSON.stringify({ ...dump, locks: undefined }), /must have required property 'locks'/],
    ['a bad address', json.replace('"0x7f0020"', '"main"'), /threads\[0\]\.frames\[0\]\.pc must be an address/],
    ['a thread listed twice', json.replace('"tid":4101', '"tid":4100'), /thread 4100 is listed twice/],
    ['endless nesting', json.replace('{', `{"a":${'['.repeat(1e5)}${']'.repeat(1e5)},`), /nested more than 64/],
  ];
  for (const [what, content, cause] of refusals) {
    it(`refuses ${what} in one line that names the cause`, () => assertRefused(saved(content), cause));
  }

  it('refuses an enormous file, and a source with no end', async () => {
    const path = saved(json);
    truncateSync(path, 5 * 2 ** 30);
    await assertRefused(path, /larger than 256 MB/);
    await assertRefused('/dev/zero', /larger than 256 MB/);
  });

  it('names a missing file and a folder as such', async () => {
    await assertRefused(join(scratchFolder(), 'none.json'), /no such file/);
    await assertRefused(scratchFolder(), /directory/);
  });
});
