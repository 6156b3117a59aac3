import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readDump } from '../../../src/files';
import { FORMATS, render } from '../../../src/report/render';
import { assertGolden } from '../../support/golden';
import { ROOT } from '../../support/paths';
import { assertValidDump } from '../../support/schema';

// A real dump of examples/bank.c. Users have files like it, so it is never regenerated.
const SAVED = join(ROOT, 'test/fixtures/version-1.json');

describe('a dump saved by the first release', () => {
  it('still matches the schema, and is written out again with nothing lost', async () => {
    const original = assertValidDump(readFileSync(SAVED, 'utf8'));
    assert.deepEqual(JSON.parse(await render(await readDump(SAVED), 'json')), original);
  });

  it('still shows its deadlock', async () => {
    assertGolden('version-1.lockscope', await render(await readDump(SAVED), 'text'));
  });
});

// These too were written by that release, of programs in test/programs.
const RELEASED = join(ROOT, 'test/fixtures/released');

describe('each dump in test/fixtures/released', () => {
  for (const name of readdirSync(RELEASED)) {
    it(`opens whole: ${name}`, async () => {
      const original = assertValidDump(readFileSync(join(RELEASED, name), 'utf8'));
      const snapshot = await readDump(join(RELEASED, name));
      const [text, json, dot, html] = await Promise.all(FORMATS.map((format) => render(snapshot, format)));
      assert.deepEqual(JSON.parse(json), original);
      for (const { message, threads } of original.findings) {
        assert.ok(text.replace(/\s+/g, ' ').includes(message), message);
        for (const page of [text, dot, html]) assert.ok(page.includes(String(threads[0])));
      }
    });
  }
});
