import assert from 'node:assert/strict';
import { stripVTControlCharacters } from 'node:util';
import { renderText } from '../../../src/report/text/dump';
import { placesIn } from '../../../src/report/text/places';
import { assertGolden } from '../../support/golden';
import { recordedRun } from '../../support/picture-snapshots';
import { assertValidDump } from '../../support/schema';
import * as made from '../../support/snapshots';

const rowsOf = (text: string) => text.trimEnd().split('\n');

describe('the text dump', () => {
  const goldens = {
    'two-threads': made.twoThreadDeadlock(),
    'long-cycle': made.ring(8),
    crowd: made.crowd(1000),
    'other-findings': made.otherFindings(),
    'every-wait': made.everyWait(),
    'no-stacks': made.withoutStacks(made.twoThreadDeadlock()),
  };
  for (const [name, snapshot] of Object.entries(goldens)) {
    it(`reads as in golden/${name}.lockscope`, () => {
      assertGolden(`${name}.lockscope`, renderText(assertValidDump(snapshot)));
    });
  }

  it('is no longer for 10,000 threads than for 100, when their stacks are the same', () => {
    assert.equal(rowsOf(renderText(made.crowd(3334))).length, rowsOf(renderText(made.crowd(34))).length);
  });

  it('names the callers of a recorded line, but not the code that starts the program', () => {
    const snapshot = recordedRun();
    const [step] = snapshot.inversions[0].steps;
    step.heldStack = [step.heldAt, made.frameAt('main', 3), { pc: '0x10b1', function: '_start', module: 'bank' }];
    assert.deepEqual(renderText(snapshot).match(/called from \w+/g), ['called from main']);
  });

  it('shows the ends of a long ring, in its order, and counts the rest', () => {
    const rows = rowsOf(renderText(made.ring(1000)));
    const diners = rows.flatMap((row) => /^ {4}"diner (\d+)" .* holds forks\[\1\], waits for/.exec(row)?.[1] ?? []);
    assert.deepEqual(diners.map(Number), [0, 1, 2, 998, 999]);
    assert.ok(rows.some((row) => row.includes('995 more threads of the cycle')));
    assert.ok(rows.length < 50);
  });

  it('repeats the verdict of a long dump where a terminal still shows it', () => {
    const rows = rowsOf(renderText(made.manyDeadlocks(10)));
    assert.equal(rows.at(-1), rows[0]);
  });

  it('tells the first findings in full and folds the threads of hundreds more', () => {
    const text = renderText(made.manyDeadlocks(500));
    assert.match(text, /^500 deadlocks\n/);
    assert.match(text, /^Threads of 490 more findings and stalls\n {2}980 threads in swap/m);
    assert.ok(rowsOf(text).length < 200);
  });

  it('says how many frames of a deep stack it leaves out', () => {
    const sketch = new made.Sketch();
    const frames = Array.from({ length: 101 }, (_, i) => made.frameAt(i % 2 ? 'ping' : 'pong', 1 + (i % 2)));
    sketch.thread('deep', frames);
    assert.match(renderText(sketch.snapshot()), /^ {4}and 76 more frames, which the JSON dump has$/m);
  });

  it('shows less of a stack that has no source', () => {
    const sketch = new made.Sketch();
    sketch.thread(
      'stripped',
      Array.from({ length: 20 }, (_, i) => ({ pc: `0x${i + 1}` as const, module: 'server' })),
    );
    assert.match(renderText(sketch.snapshot()), /^ {4}and 13 more frames, which the JSON dump has$/m);
  });

  it('shows the code that a signal handler interrupted', () => {
    const sketch = new made.Sketch();
    sketch.thread('t', [made.frameAt('on_alarm', 1), { pc: '0x1', signal: true }, made.frameAt('work', 2)]);
    assert.match(renderText(sketch.snapshot()), /called as a signal handler\n +called from work at bank.c:2\n/);
  });

  it('folds library frames between callers, and names a library that waits on behalf of the program', () => {
    const sketch = new made.Sketch();
    const plumbing = ['std::__invoke', 'std::for_each'].map((name, i) =>
      made.frameAt(name, i + 1, '/usr/include/c++/12/algo.h'),
    );
    const library = { pc: '0x1', function: 'db_query', module: 'libdb.so' } as const;
    const frames = [library, made.frameAt('visit', 5), ...plumbing, made.frameAt('walk', 6), ...plumbing];
    sketch.thread('t', frames, made.waitFor(sketch.mutex('m', { tid: 1 }))).site = 2;
    assert.deepEqual(rowsOf(renderText(sketch.snapshot())).slice(6, 10), [
      '    is inside db_query',
      '    called through std::for_each',
      '    called from walk at bank.c:6',
      '',
    ]);
  });

  it('adds colour only when asked, and changes no word by it', () => {
    const [plain, coloured] = [false, true].map((color) => renderText(made.otherFindings(), { color }));
    assert.ok(!plain.includes('\x1b'));
    assert.ok(coloured.startsWith('\x1b[1;31m4 findings'));
    assert.equal(stripVTControlCharacters(coloured), plain);
  });

  it('shows an awkward thread name as exactly that text', () => {
    const text = renderText(made.twoThreadDeadlock({ names: made.AWKWARD_NAMES }));
    for (const name of made.AWKWARD_NAMES) assert.ok(text.includes(`\n  "${name}" (41`), name);
  });
});

describe('the places in a text dump', () => {
  const found = (text: string) => {
    const rows = text.split(/\r?\n/);
    return placesIn(text).map(({ row, start, end, path, line }) => [rows[row].slice(start, end), path, line]);
  };

  it('lead to absolute paths, even where two files share a name', () => {
    assert.deepEqual(found(renderText(made.everyWait())).slice(0, 3), [
      ['io/util.c:3', '/src/bank/io/util.c', 3],
      ['tree/util.c:5', '/src/bank/tree/util.c', 5],
      ['bank.c:9', '/src/bank/bank.c', 9],
    ]);
  });

  it('survive spaces, " at " and CRLF', () => {
    const path = '/my código/look at "this".c';
    const text = renderText(made.twoThreadDeadlock({ names: ['a at b.c:1', 'c'], path })).replaceAll('\n', '\r\n');
    assert.deepEqual(
      found(text),
      [19, 28, 20, 34, 45].map((line) => [`look at "this".c:${line}`, path, line]),
    );
  });

  it('keep their short names in an excerpt that lacks the sources', () => {
    assert.deepEqual(found('  "a" (1) in f at x.c:7\n  started 12:30\n'), [['x.c:7', 'x.c', 7]]);
  });
});
