import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readDump } from '../../../src/files';
import { render } from '../../../src/report/render';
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
