import assert from 'node:assert/strict';
import { lookupOf } from '../../../src/model/labels';
import type { Snapshot } from '../../../src/model/snapshot';
import { renderDot } from '../../../src/report/dot';
import { buildGraph } from '../../../src/report/graph/build';
import { omissionsOf, type Picture } from '../../../src/report/graph/graph';
import { crossingsOf, layOut } from '../../../src/report/graph/layout';
import { buildOrderGraph } from '../../../src/report/graph/order';
import { assertGolden } from '../../support/golden';
import { acrossProcesses, range, recordedRun, stalled, threeReaders } from '../../support/picture-snapshots';
import * as made from '../../support/snapshots';

function sentences({ nodes, edges }: Picture): string[] {
  const title = (id: string) => nodes.find((node) => node.id === id)!.rows[0].replace(/ \(\d+\)$/, '');
  return edges.map((edge) => `${edge.inCycle ? '* ' : ''}${title(edge.from)} ${edge.label} ${title(edge.to)}`);
}

describe('the wait-for graph', () => {
  it('draws a deadlock as a cycle of waits and holds, apart from the join behind it', () => {
    assert.deepEqual(sentences(buildGraph(made.twoThreadDeadlock(), 'related')), [
      '* "pay 0 to 1" waits for accounts[1].lock',
      '* accounts[1].lock held by "pay 1 to 0"',
      '* "pay 1 to 0" waits for accounts[0].lock',
      '* accounts[0].lock held by "pay 0 to 1"',
      '"bank" waits to join "pay 0 to 1"',
    ]);
  });

  it('closes a cycle through an unrecorded reader or a join, and shows an owner that is gone', () => {
    assert.deepEqual(sentences(buildGraph(made.otherFindings(), 'related')), [
      '* "upgrader" waits to write table',
      '* table blocked by "upgrader"',
      '* "patient" waits for (timed) gate',
      '* gate held by "joiner"',
      '* "joiner" waits to join "patient"',
      '"reloader" waits for config.lock',
      'config.lock held by unknown thread 3999',
      'thread 4104 waits for 0x4040c0',
    ]);
  });

  it('draws each of several holders, tells the inferred from the recorded, and admits the unknown', () => {
    const graph = buildGraph(threeReaders(), 'related');
    assert.deepEqual(sentences(graph), [
      '"update" waits to write table',
      'table read by "scan"',
      'table read by (inferred) "report"',
      'table held by other holders, unknown',
    ]);
    assert.deepEqual(
      graph.edges.map((edge) => edge.inferred),
      [false, false, true, false],
    );
  });

  it('follows a child, a pipe and a file lock into other processes, whose addresses are their own', () => {
    assert.deepEqual(sentences(buildGraph(acrossProcesses(), 'related')).sort(), [
      '"cc" waits to write pipe:[12]',
      '"make" waits for child 5000',
      '"tee log" waits for log_lock',
      '"tee" waits to lock /var/log/a "b".lock',
      '/var/log/a "b".lock held by "make"',
      'child 5000 needs "cc"',
      'jobs_lock held by "make"',
      'log_lock held by "tee"',
      'pipe:[12] needs any of "tee log"',
      'pipe:[12] needs any of "tee"',
    ]);
  });

  it("reads the snapshot's edges, and not the owner that a lock records", () => {
    const snapshot = made.chain(3);
    const resource = { kind: 'lock', address: snapshot.locks[0].address } as const;
    snapshot.edges = [
      { waiter: 4101, resource, blockers: [4102], complete: true, needs: 'all', evidence: 'recorded', timed: false },
    ];
    const said = sentences(buildGraph(snapshot, 'related')).filter((sentence) => sentence.includes('links[0]'));
    assert.deepEqual(said, ['"link 1" waits for links[0]', 'links[0] blocked by "link 2"']);
  });

  it('keeps a thread whose wait is of an unknown kind and for no lock', () => {
    const sketch = new made.Sketch();
    sketch.thread('ring', [made.frameAt('submit', 3)], { kind: 'io-ring', timed: false } as never);
    const { nodes, edges } = buildGraph(sketch.snapshot(), 'related');
    assert.deepEqual([nodes.map((node) => node.rows[0]), edges], [['"ring" (4100)'], []]);
    assert.doesNotMatch(nodes[0].description.join(), /undefined/);
  });

  it("leads with a stall's root and what it does, and folds the idle crowd last", () => {
    const [related, all] = (['related', 'all'] as const).map((scope) => buildGraph(stalled(200), scope));
    assert.deepEqual([related.nodes[0].role, related.nodes[0].rows[0]], ['root', '"flusher" (4300)']);
    assert.match(related.nodes[0].rows.at(-1)!, /read.*socket/);
    assert.deepEqual(sentences(related), ['200 threads waits for journal_lock', 'journal_lock held by "flusher"']);
    assert.equal(sentences(all).at(-1), '200 idle threads waits for pool.work');
  });

  it('ends a stall at its root, and draws who could use its pipe only with all threads', () => {
    const snapshot = stalled(3);
    const resource = { kind: 'pipe', file: 'pipe:[7]', wants: 'data' } as const;
    const pipe = { waiter: 4103, resource, blockers: [4100, 4101, 4102], complete: true, timed: false };
    const edges = snapshot.threads.flatMap(({ tid }) => lookupOf(snapshot).edge(tid) ?? []);
    const piped: Snapshot = { ...snapshot, edges: [...edges, { ...pipe, needs: 'any', evidence: 'recorded' }] };
    const [related, all] = (['related', 'all'] as const).map((scope) => buildGraph(piped, scope));
    assert.deepEqual([related.nodes[1].rows, related.unrelated], [['pipe:[7]', 'empty', 'needs any of 3 threads'], 3]);
    assert.ok(sentences(all).includes('pipe:[7] needs any of 3 idle threads'));
  });

  it('folds equal waiters, and hides what is unrelated to the finding until asked', () => {
    const [related, all] = (['related', 'all'] as const).map((scope) => buildGraph(made.crowd(1000), scope));
    assert.deepEqual(sentences(related).slice(4), ['1000 threads waits for cache.lock']);
    assert.deepEqual(omissionsOf(related), ['2001 unrelated threads are hidden.']);
    assert.deepEqual(sentences(all).slice(5), [
      '1000 threads waits for pool.work',
      '1000 threads waits for (timed) 1000 locks',
    ]);
    assert.deepEqual([all.nodes.length, omissionsOf(all)], [10, []]);
  });

  it('folds the middle of a long ring and keeps the ring closed', () => {
    const { nodes, edges, overflow } = buildGraph(made.ring(1000), 'all');
    assert.deepEqual([nodes.length, edges.length, overflow], [12, 12, 0]);
    edges.forEach((edge, index) => assert.equal(edge.to, edges[(index + 1) % edges.length].from));
    assert.ok(nodes.some((node) => node.rows[0] === '995 more threads in the cycle'));
  });

  it('cuts a chain that cannot fold, keeps its head, and counts what it left out', () => {
    const graph = buildGraph(made.chain(1000), 'related');
    assert.equal(graph.nodes[0].rows[0], '"link 0" (4100)');
    assert.deepEqual(omissionsOf(graph), ['920 more threads do not fit in the graph.']);
  });

  it('never draws half a cycle when there are too many', () => {
    const { nodes, edges, overflow } = buildGraph(made.manyDeadlocks(500), 'related');
    assert.deepEqual([nodes.length, edges.filter((edge) => edge.inCycle).length, overflow], [160, 160, 920]);
  });

  it('shows held locks when nothing is wrong, and folds those of a thread that holds many', () => {
    const sketch = new made.Sketch();
    const [one, many] = ['one', 'many', 'idle'].map((name, i) => sketch.thread(name, [made.frameAt(name, i + 1)]));
    sketch.mutex('a', one);
    for (let i = 0; i < 50; i++) sketch.mutex(`b[${i}]`, many);
    const graph = buildGraph(sketch.snapshot(), 'related');
    assert.deepEqual([sentences(graph), graph.unrelated], [['a held by "one"', '50 locks held by "many"'], 1]);
  });

  it('leads from a thread to its own line, and from a lock to where it is waited for', () => {
    const lines = buildGraph(made.twoThreadDeadlock(), 'related').nodes.map((node) => node.target?.place?.line);
    assert.deepEqual(lines, [19, 19, 20, 20, 45]);
  });

  it('is laid out inside its bounds with no node over another', () => {
    for (const snapshot of [made.everyWait(), made.otherFindings(), made.ring(12), made.crowd(5)]) {
      const { width, height, islands } = layOut(buildGraph(snapshot, 'all'));
      const boxes = islands.flatMap(({ x, y, nodes }) => nodes.map((n) => ({ ...n, x: n.x + x, y: n.y + y })));
      for (const a of boxes) {
        assert.ok(
          Math.abs(a.x - width / 2) < (width - a.width) / 2 && Math.abs(a.y - height / 2) < (height - a.height) / 2,
        );
        const touching = boxes.filter(
          (b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2,
        );
        assert.deepEqual(touching, [a]);
      }
    }
  });

  it('draws a ring with waiters behind any one of its locks without a crossing', () => {
    for (const size of [2, 3, 4, 5]) {
      for (let wanted = 0; wanted < size; wanted++) {
        const sketch = new made.Sketch();
        const [waiter, ...ring] = range(size + 1).map((i) => sketch.thread(`t${i}`, [made.frameAt('run', i + 1)]));
        waiter.wait = made.waitFor(sketch.deadlock(ring, (i) => `m${i}`, [waiter])[wanted]);
        assert.equal(
          crossingsOf(layOut(buildGraph(sketch.snapshot(), 'related')).islands[0]),
          0,
          `${wanted} of ${size}`,
        );
      }
    }
  });

  it('reads as in golden/two-threads.dot', () => {
    assertGolden('two-threads.dot', renderDot(made.twoThreadDeadlock()));
  });
});

describe('the lock-order graph', () => {
  it('draws a step that two inversions share once', () => {
    const run = recordedRun();
    const [first] = run.inversions!;
    const inversions = [first, { ...first, steps: [first.steps[0], { ...first.steps[1], tid: 4103 }] }];
    const { nodes, edges } = buildOrderGraph({ ...run, inversions }, 'related');
    assert.deepEqual([nodes.length, edges.length], [5, 6]);
  });

  it('draws an inversion as a ring with both lines of each step, and the harmless orders when asked', () => {
    const [related, all] = (['related', 'all'] as const).map((scope) => buildOrderGraph(recordedRun(), scope));
    assert.deepEqual(sentences(related), [
      '* accounts held by thread 4101 "pay"',
      '* thread 4101 "pay" then takes ledger',
      '* ledger held by thread 4102 "audit"',
      '* thread 4102 "audit" then takes accounts',
    ]);
    assert.deepEqual(related.nodes[1].rows.slice(1), ['first pay at bank.c:17', 'then pay at bank.c:19']);
    assert.deepEqual(related.omissions, ['1 other pair of locks is hidden.']);
    assert.deepEqual([sentences(all).slice(4), all.omissions], [['ledger then, bank.c:42 log'], []]);
  });
});
