import fc from 'fast-check';
import assert from 'node:assert/strict';
import { toAddress } from '../../../src/model/address';
import type { Frame, Snapshot } from '../../../src/model/snapshot';
import { buildStacks } from '../../../src/report/stacks/build';
import { LANES, layOutStacks } from '../../../src/report/stacks/layout';
import { allRows, type Row } from '../../../src/report/stacks/stacks';
import { MAX_DEPTH } from '../../../src/report/stacks/tree';
import { assertGolden } from '../../support/golden';
import { acrossProcesses, range, stalled, threeReaders } from '../../support/picture-snapshots';
import { SEEDED, tangledSnapshots } from '../../support/random-snapshots';
import { crowd, frameAt, ring, Sketch, twoThreadDeadlock } from '../../support/snapshots';

const words = ({ who, verb, name, detail, aside }: Row) => [who, verb, name, detail, aside].filter(Boolean).join(' ');
const rowsOf = (snapshot: Snapshot) => buildStacks(snapshot).cards.flatMap(({ rows }) => rows);
const inLibc = (name: string): Frame => ({
  pc: toAddress(0x7f0000 + name.length),
  function: name,
  module: 'libc.so.6',
});

/** The cards as they are drawn, then the arrows. */
function asText(snapshot: Snapshot): string {
  const { cards, bundles } = layOutStacks(buildStacks(snapshot));
  const row = (id: string) => words(cards.flatMap(({ rows }) => rows).find((each) => each.id === id)!);
  const lines = cards.flatMap(({ depth, rows }) =>
    rows.map((each, i) => '    '.repeat(depth) + (i ? '| ' : '') + words(each)),
  );
  const arrows = bundles.flatMap(({ arrows }) =>
    arrows.map(
      ({ from, to, inCycle, inferred }) => `${row(from)} ${inCycle ? '==>' : inferred ? '..>' : '-->'} ${row(to)}`,
    ),
  );
  return [...lines, '', ...arrows, ''].join('\n');
}

describe('parallel stacks', () => {
  const goldens = {
    deadlock: twoThreadDeadlock(),
    readers: threeReaders(),
    stall: stalled(1000),
    processes: acrossProcesses(),
    ring: ring(1000),
  };
  for (const [name, snapshot] of Object.entries(goldens)) {
    it(`read as in golden/stacks-${name}.txt`, () => assertGolden(`stacks-${name}.txt`, asText(snapshot)));
  }

  it('put a lock on the frame that holds it, and lead from it to that frame and to the line that took it', () => {
    const rows = rowsOf(threeReaders());
    const holds = rows.flatMap((row, i) =>
      row.kind === 'hold' ? [[rows[i - 1].name, row.target!.frame, row.target!.place!.line]] : [],
    );
    assert.deepEqual(holds, [
      ['scan', 1, 10],
      ['report', 2, 20],
    ]);
  });

  it('do not guess the frame of a lock whose function has returned, is on the stack twice, or is not at that line yet', () => {
    const sketch = new Sketch();
    const thread = sketch.thread('walker', [
      frameAt('visit', 5),
      frameAt('each', 9),
      frameAt('visit', 6),
      frameAt('start', 1),
    ]);
    for (const name of ['visit', 'returned', 'start', 'each']) {
      sketch.mutex(name, thread).holders = [
        { tid: thread.tid, mode: 'exclusive', evidence: 'recorded', takenAt: frameAt(name, 2) },
      ];
    }
    const holds = rowsOf(sketch.snapshot()).filter(({ kind }) => kind === 'hold');
    assert.deepEqual(
      holds.map(({ name, detail }) => [name, detail]),
      [
        ['visit', 'frame unknown'],
        ['returned', 'frame unknown'],
        ['start', 'frame unknown'],
        ['each', ''],
      ],
    );
  });

  it('fold library frames under the one that was called, and keep exit and a signal handler', () => {
    const sketch = new Sketch();
    const signal = { pc: toAddress(1), signal: true };
    const own = [frameAt('on_alarm', 3), signal, inLibc('_int_malloc'), inLibc('malloc'), frameAt('clean_up', 8)];
    sketch.thread('bank', [...own, inLibc('__run_exit_handlers'), inLibc('exit'), inLibc('__libc_start_main')]);
    const rows = rowsOf(sketch.snapshot()).slice(1, -1);
    assert.deepEqual(
      rows.map(({ name }) => name),
      ['read', 'on_alarm', '<signal handler called>', 'malloc', 'clean_up', 'exit'],
    );
    assert.deepEqual(
      rows[3].folded!.map(({ name, target }) => [name, target!.frame]),
      [
        ['_int_malloc', 3],
        ['malloc', 4],
      ],
    );
  });

  it("keep the program's frames that have no source, and fold another library's", () => {
    const sketch = new Sketch();
    const bare = (name: string, module: string): Frame => ({ pc: toAddress(9), function: name, module });
    sketch.thread('ui', [
      frameAt('on_click', 3),
      bare('dispatch', 'libui.so'),
      bare('run', 'libui.so'),
      bare('main', 'bank'),
    ]);
    const rows = rowsOf(sketch.snapshot()).slice(2, -1);
    assert.deepEqual(rows.map(words), ['on_click bank.c:3', 'run 2 library frames', 'main bank']);
  });

  it('draw a lock in shared memory once, though each process lists it', () => {
    const snapshot = acrossProcesses();
    snapshot.processes![0].locks = [{ ...snapshot.locks[0] }];
    assert.equal(rowsOf(snapshot).filter(({ kind, name }) => kind === 'hold' && name === 'jobs_lock').length, 1);
  });

  it('merge recursions of different depths, and fold the middle of a long stack', () => {
    const sketch = new Sketch();
    for (const depth of [2, 7, 30])
      sketch.thread(
        null,
        range(depth).map(() => frameAt('descend', 5)),
      );
    sketch.thread(
      null,
      range(900).map((i) => frameAt(i % 2 ? 'odd' : 'even', 10 + (i % 2))),
    );
    const [recursive, long] = buildStacks(sketch.snapshot()).cards;
    assert.deepEqual([recursive.threads, words(recursive.rows[2])], [3, 'descend 2 to 30 calls deep bank.c:5']);
    assert.deepEqual([long.rows.length, words(long.rows[7])], [14, '889 more frames']);
  });

  it('draw 3,003 threads in a few cards, and an arrow to the very row once its fold is open', () => {
    assert.deepEqual(
      buildStacks(crowd(1000)).cards.map(({ threads }) => threads),
      [1, 1, 1000, 1000, 1000, 1, 3003],
    );
    const stacks = buildStacks(ring(30));
    const folds = stacks.cards[0].rows.filter(({ kind }) => kind === 'more').map(({ id }) => id);
    const { bundles } = layOutStacks(stacks, new Set(folds));
    assert.deepEqual([bundles.length, bundles.filter(({ lane }) => lane < LANES).length], [30, LANES]);
  });

  it('count every thread once at each level, and show each its own frames, however the stacks fork', () => {
    const stacks = fc.array(fc.array(fc.nat(1), { minLength: 1, maxLength: 14 }), {
      minLength: 1,
      maxLength: 40,
      size: 'max',
    });
    const combs = fc.constant(range(20).map((length) => [...range(length).map(() => 0), 1]));
    const property = fc.property(fc.oneof(stacks, combs), (paths) => {
      const sketch = new Sketch();
      const threads = paths.map((path) =>
        sketch.thread(null, path.map((turn, i) => frameAt(`f${i}_${turn}`, 2 * i + turn + 1)).reverse()),
      );
      const { cards } = layOutStacks(buildStacks(sketch.snapshot()));
      cards.forEach((card, index) => {
        const callees = cards.filter(({ caller }) => caller === index);
        assert.ok(card.depth <= MAX_DEPTH);
        if (callees.length > 0)
          assert.equal(
            card.threads,
            callees.reduce((sum, { threads }) => sum + threads, 0),
          );
      });
      const namesFrom = (index?: number): unknown[] =>
        index === undefined
          ? []
          : [
              ...allRows(cards[index].rows).flatMap(({ kind, name }) => (kind === 'frame' ? name : [])),
              ...namesFrom(cards[index].caller),
            ];
      for (const { tid, frames } of threads) {
        const top = cards.findIndex(({ rows }) => allRows([rows[0]]).some(({ target }) => target?.tid === tid));
        assert.deepEqual(
          namesFrom(top),
          frames.slice(1, -2).map((frame) => frame.function),
        );
      }
    });
    fc.assert(property, SEEDED);
  });

  it('give any dump rows with ids of their own, and arrows that share no lane', () => {
    const property = fc.property(tangledSnapshots, (snapshot) => {
      const stacks = buildStacks(snapshot);
      const ids = allRows(stacks.cards.flatMap(({ rows }) => rows)).map(({ id }) => id);
      assert.equal(new Set(ids).size, ids.length);
      for (const { from, to } of stacks.arrows) assert.ok(ids.includes(from) && ids.includes(to));
      const spans = layOutStacks(stacks).bundles.map(({ lane, y, arrows }) => ({
        lane,
        ys: [y, ...arrows.map(({ y }) => y)],
      }));
      for (const a of spans.filter(({ lane }) => lane < LANES)) {
        const crossing = spans.filter(
          (b) => b.lane === a.lane && Math.min(...b.ys) <= Math.max(...a.ys) && Math.min(...a.ys) <= Math.max(...b.ys),
        );
        assert.deepEqual(crossing, [a]);
      }
    });
    fc.assert(property, SEEDED);
  });
});
