import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { renderText } from '../../../src/report/text/dump';
import { placesIn } from '../../../src/report/text/places';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { ROOT } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';

const dumpOf = (source: string) =>
  withStaged(compile(source), async ({ pid }) => renderText(await dumpJson(['--pid', pid, '--gdb', bareGdb()])));

/** Leaves out the last section, whose width depends on where the checkout is. */
function assertFitsAcross(text: string): void {
  const rows = text.slice(0, text.indexOf('\nSources\n')).split('\n');
  assert.deepEqual(
    rows.filter((row) => row.length > 80),
    [],
  );
}

describe('the text dump of a real program', () => {
  it("fits the bank's deadlock on a screen of 80 by 24", async () => {
    const { stdout } = await lockscope(['run', '--gdb', bareGdb(), '--', compile(join(ROOT, 'examples/bank.c'))]);
    const text = stdout.slice(stdout.indexOf('Deadlock: '));
    assert.match(text, /^Deadlock: 2 threads wait for each other\n[^]*\n\nUsual cause: /);
    assert.ok(text.trimEnd().split('\n').length <= 24, text);
    assertFitsAcross(text);
  });

  it('links each place to a file that exists', async () => {
    const paths = new Set(placesIn(await dumpOf('deadlock.c')).map((place) => place.path));
    assert.ok(paths.has(join(ROOT, 'test/programs/deadlock.c')));
    for (const path of paths) assert.ok(existsSync(path), path);
  });

  it("keeps a C++ stack to the program's own frames, under short names", async () => {
    const text = await dumpOf('relock_in_callback.cc');
    assert.match(text, /^ {2}"refresher" \(\d+\) in Cache<\.\.\.>::get at relock_in_callback\.cc:19$/m);
    assert.match(text, /called through std::for_each<\.\.\.>.*\n +called from Cache<\.\.\.>::each/);
    assert.doesNotMatch(text, /\/usr\/include/);
  });
});
