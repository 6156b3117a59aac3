import assert from 'node:assert/strict';
import { shownOf } from '../../../src/extension/shown';
import { NO_FILTER, type Filter } from '../../../src/extension/views/filter';
import { locksView } from '../../../src/extension/views/locks';
import { paged, type Row } from '../../../src/extension/views/row';
import { ViewModel } from '../../../src/extension/views/view-model';
import { threadsView } from '../../../src/extension/views/threads';
import type { Lock } from '../../../src/model/lock';
import type { Snapshot, Thread } from '../../../src/model/snapshot';

function mutex(address: string, name: string, owner: number | null = null, waiters: number[] = []) {
  return { kind: 'mutex', address, name, owner, waiters, state: owner ? 'locked' : 'unlocked' } as Lock;
}

function thread(tid: number, name: string, holds: string[] = [], lock?: string) {
  return {
    tid,
    name,
    holds,
    wait: lock ? { kind: 'mutex', lock, timed: false } : null,
    frames: [],
    site: null,
  } as Thread;
}

function snapshot(parts: Partial<Snapshot> = {}) {
  return {
    threads: [thread(1, 'main'), thread(2, 'reader', [], '0xa0'), thread(3, 'writer', ['0xa0', '0xb0'])],
    locks: [mutex('0xc0', 'spare'), mutex('0xb0', 'log', 3), mutex('0xa0', 'table', 3, [2])],
    findings: [],
    warnings: [],
    ...parts,
  } as Snapshot;
}

const labels = (rows: Row[]): string[] =>
  rows.flatMap((row) => [row.label, ...(row.expanded ? labels(row.children!()) : [])]);

describe('the rows of the views', () => {
  const filtered = (filter: Partial<Filter>, model = new ViewModel(snapshot())) => ({
    locks: labels(locksView(model, { ...NO_FILTER, ...filter })).slice(1),
    threads: labels(threadsView(model, { ...NO_FILTER, ...filter })),
  });

  it('put what is in use first', () => {
    assert.deepEqual(filtered({}), {
      locks: ['Contended', 'table', 'Held', 'log', 'Free', 'spare'],
      threads: ['"writer" (3)', '"reader" (2)', '"main" (1)'],
    });
  });

  it("narrow to a lock and its threads by the lock's name, and to a thread and its locks by the thread's", () => {
    assert.deepEqual(filtered({ name: 'LOG' }), { locks: ['Held', 'log'], threads: ['"writer" (3)'] });
    assert.deepEqual(filtered({ name: 'read' }), { locks: ['Contended', 'table'], threads: ['"reader" (2)'] });
    assert.deepEqual(filtered({ name: '0xc' }).locks, ['Free', 'spare']);
  });

  it("leave one view whole when only the other's states are chosen", () => {
    assert.deepEqual(filtered({ states: ['waiting'] }), { locks: filtered({}).locks, threads: ['"reader" (2)'] });
  });

  it('count a new waiter as a change, but not a renamed owner or a lock that is new', () => {
    const before = snapshot({
      threads: [thread(3, 'unnamed')],
      locks: [mutex('0xb0', 'log', 3), mutex('0xa0', 'table', 3)],
    });
    assert.deepEqual(filtered({ states: ['changed'] }, new ViewModel(snapshot(), before)).locks, [
      'Contended',
      'table',
    ]);
  });

  it('bring a changed lock to the top of thousands', () => {
    const locks = Array.from({ length: 5000 }, (_, i) => mutex(`0x${i + 1}`, `slots[${i}]`));
    const model = new ViewModel(snapshot({ locks }), snapshot({ locks: [mutex('0x5000', 'slots[4999]', 3)] }));
    assert.deepEqual(filtered({}, model).locks.slice(0, 3), ['Free', 'slots[4999]', 'slots[0]']);
  });

  it('keep warnings in sight whatever the filter', () => {
    const model = new ViewModel(snapshot({ warnings: ['Cut short.'] }));
    assert.deepEqual(filtered({ name: 'nothing' }, model).locks, ['No lock matches the filter', 'Cut short.']);
  });

  for (const count of [0, 100, 101, 200, 201, 10_100, 10_101, 123_456]) {
    it(`reach each of ${count} items once, through lists of at most 101`, () => {
      const leaves = (rows: Row[]): number[] => {
        assert.ok(rows.length <= 101);
        return rows.flatMap((row) => (row.children ? leaves(row.children()) : Number(row.key)));
      };
      const items = [...Array(count).keys()];
      assert.deepEqual(leaves(paged(items, (i) => ({ key: String(i), label: '' }))), items);
    });
  }
});

describe('what is shown during a capture', () => {
  const stale = snapshot();

  it('is the verdict when it has a finding, or when there is nothing older', () => {
    const verdict = snapshot({ findings: [{ kind: 'deadlock', threads: [1], locks: [], message: '' }] });
    assert.equal(shownOf({ kind: 'capturing', stale, verdict }).snapshot, verdict);
    assert.equal(shownOf({ kind: 'capturing', verdict: stale }).stale, false);
  });

  it('stays the last stop, marked stale, when the verdict has no news', () => {
    const shown = shownOf({ kind: 'capturing', stale, verdict: snapshot() });
    assert.equal(shown.snapshot, stale);
    assert.equal(shown.stale, true);
  });
});
