import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { lockscope } from '../../support/cli';
import { scratchFolder } from '../../support/paths';
import { assertFault, inShell, sharedDeadlock } from './support';

function fileWith(content: string | Buffer): string {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, content);
  return path;
}

describe('files that will not do', () => {
  const target = sharedDeadlock();
  let saved: string;
  before(async () => (saved = (await lockscope(['check', '--pid', target.pid, '--format', 'json'])).stdout));

  for (const [what, core, message] of [
    ['missing', () => '/nonexistent/core', /no such file/],
    ['text', () => fileWith('not a core\n'.repeat(20)), /is not a core file/],
    ['a folder', scratchFolder, /is not a core file/],
    ['a program', () => '/bin/sh', /a program or a library, not a core file/],
  ] as const) {
    it(`a core file that is ${what}`, async () => assertFault(await lockscope(['dump', '--core', core()]), message));
  }

  it('a sysroot that is no folder', async () =>
    assertFault(await lockscope(['dump', '--pid', target.pid, '--sysroot', '/bin/sh']), /not a folder/));

  it('an output file that cannot be written, noticed before the program is run', async () => {
    const sign = join(scratchFolder(), 'ran');
    assertFault(await lockscope(['run', '--output', '/nonexistent/dump', '--', 'touch', sign]), /Cannot write/);
    assert.ok(!existsSync(sign));
  });

  it('a write that fails half way leaves the old file as it was', async () => {
    const [input, output] = [fileWith(saved), fileWith('precious')];
    assertFault(await inShell(`ulimit -f 1; lockscope show ${input} --format html --output ${output}`), /Cannot write/);
    assert.deepEqual([readFileSync(output, 'utf8'), readdirSync(dirname(output))], ['precious', ['file']]);
  });

  it('an output file that is the input', async () => {
    const path = fileWith(saved);
    assertFault(await lockscope(['show', path, '--output', path]), /would overwrite/, 2);
    assert.equal(readFileSync(path, 'utf8'), saved);
  });

  it('a full disk behind stdout', async () =>
    assertFault(await inShell(`lockscope show ${fileWith(saved)} > /dev/full`), /no space left/));

  for (const [what, damage, message] of [
    ['cut short', (text: string) => text.slice(0, 200), /cut short/],
    ['malformed', () => '{"formatVersion":1,"threads":7}', /not a valid|malformed|damaged/i],
    [
      'from a newer format',
      (text: string) => JSON.stringify({ ...JSON.parse(text), formatVersion: 2 }),
      /format 2.*Update/,
    ],
  ] as const) {
    it(`a saved dump that is ${what}`, async () =>
      assertFault(await lockscope(['show', fileWith(damage(saved))]), message));
  }

  it('a saved dump that is enormous', async () => {
    const path = fileWith(saved);
    truncateSync(path, 2 ** 33);
    assertFault(await lockscope(['show', path]), /large/);
  });

  it('a saved dump that PowerShell has saved again still opens', async () => {
    const path = fileWith(Buffer.from(`\ufeff${saved.replaceAll('\n', '\r\n')}`, 'utf16le'));
    assert.deepEqual(JSON.parse((await lockscope(['show', path, '--format', 'json'])).stdout), JSON.parse(saved));
  });
});
