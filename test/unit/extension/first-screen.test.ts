import assert from 'node:assert/strict';
import { lockCard } from '../../../src/extension/source/hover-text';
import { noteDetails, noteOf } from '../../../src/extension/source/note-text';
import { problemsOf } from '../../../src/extension/source/problem-text';
import { sitesOf } from '../../../src/extension/source/sites';
import { statusOf } from '../../../src/extension/status-text';
import { NO_FILTER } from '../../../src/extension/views/filter';
import { locksView } from '../../../src/extension/views/locks';
import type { Row } from '../../../src/extension/views/row';
import { stackRows } from '../../../src/extension/views/stack-rows';
import { threadsView } from '../../../src/extension/views/threads';
import { ViewModel } from '../../../src/extension/views/view-model';
import { doubtNoticeOf, doubtsIn, noticeOf } from '../../../src/extension/watch/notice';
import { lookupOf } from '../../../src/model/labels';
import { setMapKey } from '../../../src/model/map-keys';
import type { Snapshot } from '../../../src/model/snapshot';
import { Sketch, everyWait, frameAt, otherFindings, ring, twoThreadDeadlock, waitFor } from '../../support/snapshots';
import { endedRun, poolDeadlock, stuckHolder, unknownReader } from './hangs';

const visible = (rows: Row[]): string[] =>
  rows.flatMap((row) => [
    [row.label, row.description].filter(Boolean).join(' | '),
    ...(row.expanded ? visible(row.children?.() ?? []).map((text) => `  ${text}`) : []),
  ]);
const locksOf = (snapshot: Snapshot) => visible(locksView(new ViewModel(snapshot), NO_FILTER));
const threadsOf = (snapshot: Snapshot, name = '') => threadsView(new ViewModel(snapshot), { ...NO_FILTER, name });
const notesOf = (snapshot: Snapshot) =>
  Object.fromEntries(sitesOf(snapshot).map((site) => [site.line, noteOf(site, snapshot).text]));
const contextOf = (snapshot: Snapshot) => ({ lookup: lookupOf(snapshot), linkTo: () => '' });
const plain = (markdown: string) => markdown.replace(/\\(.)|\*\*|\[|\]\(\)/g, '$1');

describe('a deadlock in a pool of unnamed threads', () => {
  const snapshot = poolDeadlock();

  it('has rows of threads that start with the place and the blocker, with equal stacks grouped and idle ones aside', () => {
    assert.deepEqual(visible(threadsOf(snapshot)), [
      'move (4100) | bank.c:11 · blocked by move (4101) · waits for Store::mutex_ #1 · holds Store::mutex_ #0',
      'move (4101) | bank.c:11 · blocked by move (4102) · waits for Store::mutex_ #2 · holds Store::mutex_ #1',
      'move (4102) | bank.c:11 · blocked by move (4100) · waits for Store::mutex_ #0 · holds Store::mutex_ #2',
      '4 threads in count | bank.c:17 · blocked by move (4100) · each waits for Store::mutex_ #0 · hold rw_',
      'add (4107) | bank.c:22 · probably blocked by 4 threads · waits to write rw_',
      '20 idle threads | bank.c:28',
    ]);
  });

  it('has each lock once in the Locks view, with its holder and place, no thread, and no contended condvar', () => {
    assert.deepEqual(locksOf(snapshot), [
      'Deadlock: 3 threads wait for each other | 5 more stuck behind',
      '  Store::mutex_ #1 | held by move (4101), guard at bank.c:8, 1 waiter',
      '  Store::mutex_ #2 | held by move (4102), guard at bank.c:8, 1 waiter',
      '  Store::mutex_ #0 | held by move (4100), guard at bank.c:8, 5 waiters',
      'Contended | 1',
      '  rw_ | probably read by 4 threads, guard at bank.c:32, 1 waiter',
      'Waited on | 1',
    ]);
  });

  it("cuts a long name short of the holder, and shows a map's key", () => {
    const old = poolDeadlock();
    delete old.locks[1].label;
    setMapKey(old.locks[2], '"lima"');
    const [, long, keyed] = locksOf(old);
    assert.match(long, /^ {2}….{0,13}second->mutex_ \| held by move/);
    assert.match(keyed, /^ {2}Store::mutex_ #2 \|.*, key "lima", 1 waiter$/);
  });

  it("filters threads by a function of their own, and not by libc's", () => {
    const labelsFor = (name: string) => threadsOf(snapshot, name).map(({ label }) => label);
    const named = { ...snapshot, threads: snapshot.threads.map((thread) => ({ ...thread, runs: 'job' })) };
    assert.deepEqual(
      threadsOf(named, 'COUNT').map(({ label }) => label),
      ['4 threads in count'],
    );
    assert.equal(labelsFor('work').length, 6);
    assert.deepEqual(labelsFor('start_thread'), ['No thread matches the filter']);
  });

  it('copies a group as its threads and their whole stack', () => {
    const lines = threadsOf(snapshot)[3].copy!().split('\n');
    assert.equal(lines[3], 'count (4106): blocked by move (4100), waits for Store::mutex_ #0, holds rw_');
    assert.deepEqual(lines.slice(4, 7), ['  #0 read (libc.so.6)', '  #1 count at bank.c:17', '  #2 work at bank.c:33']);
  });

  it('has notes of a few words, on the lines that hold as well as those that wait', () => {
    assert.deepEqual(notesOf(snapshot), {
      8: '3 locks held by 3 threads',
      11: 'deadlock: 3 threads wait for each other',
      17: '4 threads blocked by move (4100)',
      22: 'probably blocked by 4 threads',
      28: '20 idle threads',
      32: 'probably held by 4 threads',
    });
  });

  it("has the rest in the note's hover, the lock's card first", () => {
    const site = sitesOf(snapshot).find(({ line }) => line === 11)!;
    assert.match(
      plain(noteDetails(site, snapshot, contextOf(snapshot))),
      /^Store::mutex_ #1 \(mutex\).*what happened/s,
    );
  });

  it("has a lock's card with the holder's two lines, grouped waiters, the full name and no default attribute", () => {
    assert.deepEqual(plain(lockCard(snapshot.locks[0], contextOf(snapshot))).split(/\n+/), [
      'Store::mutex_ #0 (mutex): locked by move (4100), 5 waiters',
      '- Holder: move (4100), guard *mine* at bank.c:8; now at bank.c:11, blocked by move (4101)',
      '- Waiter: move (4102) at bank.c:11',
      '- Waiters: 4 threads in count at bank.c:17',
      'in full std::next(catalog->byName_.begin(), 0)->second->mutex_ · address: 0x404000',
    ]);
  });

  it('has one line in a card for readers that are alike', () => {
    assert.deepEqual(
      plain(lockCard(snapshot.locks[3], contextOf(snapshot)))
        .split(/\n+/)
        .slice(0, 2),
      [
        'rw_ (rwlock): read-locked by 4 readers, 1 waiter',
        '- Probable readers: count (4103), count (4104) and 2 more, guard *reading* at bank.c:32; now at bank.c:17, blocked by move (4100)',
      ],
    );
  });

  it('has a notice that counts the threads, where it names those that have names', () => {
    const textOf = (hung: Snapshot) => noticeOf(hung, hung.findings).text;
    assert.equal(textOf(snapshot), 'Deadlock in bank: 3 threads cannot go on, and 5 more are stuck behind.');
    assert.match(textOf(twoThreadDeadlock()), /: "pay 0 to 1", "pay 1 to 0" cannot go on, and 1 more is/);
  });

  it("links its problem to the other waits and to the guards' lines", () => {
    assert.deepEqual(
      problemsOf(snapshot)[0].lines.map(({ place }) => place?.line),
      [11, 11, 11, 8, 8, 8],
    );
  });
});

describe('a stall', () => {
  const snapshot = stuckHolder();

  it('leads both views, with what its root is doing', () => {
    assert.deepEqual(locksOf(snapshot), [
      snapshot.stalls![0].title,
      '  journal | locked by "flusher" (4101), 3 waiters',
    ]);
    assert.deepEqual(visible(threadsOf(snapshot)), [
      '"flusher" (4101) | bank.c:13 · blocks 3 threads · is reading a pipe · holds journal',
      '3 threads in serve | bank.c:11 · blocked by "flusher" · each waits for journal',
      '"listener" (4100) | bank.c:40 · in listen',
    ]);
  });

  it('gives its root the note, shows in the status bar, and is neither a problem nor a notice', () => {
    assert.deepEqual(notesOf(snapshot), {
      11: '3 threads blocked by "flusher"',
      13: 'blocks 3 threads: is reading a pipe',
    });
    assert.equal(statusOf(snapshot).short, 'Stall: 3 threads wait');
    assert.deepEqual([problemsOf(snapshot), doubtsIn(snapshot)], [[], []]);
  });

  it('gets a notice that claims nothing when only the stacks can tell it from a deadlock', () => {
    const doubtful = unknownReader();
    const notice = doubtNoticeOf(doubtful, doubtsIn(doubtful)[0]);
    assert.match(notice.text, /^A thread of bank still waits to write cache\./);
    assert.equal(notice.isCertain, false);
    assert.match(visible(threadsOf(doubtful))[0], /holder unknown/);
  });

  it('is no all-clear in a dump that is older than stalls', () => {
    const old = { ...unknownReader(), stalls: undefined };
    const [verdict] = locksView(new ViewModel(old), NO_FILTER);
    assert.deepEqual([verdict.icon?.id, statusOf(old).level], ['question', 'stall']);
  });
});

describe('the rows of any snapshot', () => {
  it('take who blocks whom from the edges alone', () => {
    const snapshot = stuckHolder();
    const resource = { kind: 'pipe', file: 'pipe:[7]', wants: 'data' } as const;
    const edge = { waiter: 4101, resource, complete: true, needs: 'any', evidence: 'recorded', timed: false } as const;
    const rows = visible(threadsOf({ ...snapshot, edges: [{ ...edge, blockers: [4100] }] }));
    assert.match(rows[0], /blocked by "listener"/);
    assert.doesNotMatch(rows[1], /blocked by/);
    const [root] = visible(threadsOf({ ...snapshot, edges: [{ ...edge, blockers: [4100, 4102] }] }));
    assert.match(root, /blocks 3 threads · is reading a pipe · in need of one of 2 threads/);
  });

  it('fold a long cycle', () => {
    assert.deepEqual(
      threadsOf(ring(1000)).map(({ label }) => label),
      ['1000 threads in eat'],
    );
  });

  it('all open, two levels deep', () => {
    const open = (rows: Row[], depth: number): string[] =>
      rows.flatMap((row) => [
        `${row.label} ${row.description ?? ''}`,
        ...(depth ? open(row.children?.() ?? [], depth - 1) : []),
      ]);
    for (const snapshot of [everyWait(), otherFindings(), poolDeadlock(), endedRun('incomplete', true)]) {
      const model = new ViewModel(snapshot);
      const texts = open([...locksView(model, NO_FILTER), ...threadsView(model, NO_FILTER)], 2);
      assert.doesNotMatch([...texts, ...Object.values(notesOf(snapshot))].join('\n'), /undefined|null|\[object/);
    }
  });

  it("fold library frames under the function that the user's code called, and keep a signal's frame", () => {
    const inLibc = (name: string) => ({ pc: '0x1' as const, function: name, module: 'libc.so.6' });
    const own = [frameAt('handler', 3), { pc: '0x2' as const, signal: true }, inLibc('run'), inLibc('exit')];
    assert.deepEqual(visible(stackRows(new Sketch().thread(null, [...own, frameAt('main', 9)]))), [
      'read (libc.so.6)',
      'bank.c:3 | handler',
      '<signal handler called>',
      '2 library frames | exit',
      'bank.c:9 | main',
      '2 library frames',
    ]);
  });
});

describe('a recording', () => {
  it('puts a note on the line that took each held lock, though its thread has exited', () => {
    const sketch = new Sketch();
    const lock = sketch.mutex('config', { tid: 3999 });
    lock.holders = [{ tid: 3999, mode: 'exclusive', evidence: 'recorded', missing: true, takenAt: frameAt('load', 7) }];
    sketch.thread('reloader', [frameAt('reload', 30)], waitFor(lock));
    assert.deepEqual(notesOf(sketch.snapshot()), {
      7: 'taken here, still held by unknown thread 3999',
      30: 'blocked by a thread that is gone',
    });
  });

  it('makes each inversion a problem that is not certain, with both lines of each step', () => {
    const [{ isCertain, lines }] = problemsOf(endedRun('complete', true));
    assert.deepEqual([isCertain, lines.map(({ place }) => place?.line)], [false, [6, 5, 16, 15]]);
  });

  it('is an all-clear only when it is whole and has no inversion', () => {
    const runs = [endedRun('complete', false), endedRun('incomplete', false), endedRun('complete', true)];
    assert.deepEqual(
      runs.map((run) => [statusOf(run).level, locksView(new ViewModel(run), NO_FILTER)[0].icon?.id]),
      [
        ['clear', 'pass'],
        ['stall', 'warning'],
        ['suspicion', 'warning'],
      ],
    );
  });
});
