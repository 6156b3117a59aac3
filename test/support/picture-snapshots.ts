// Made-up snapshots with what only the pictures must tell apart: readers, stalls, other processes and recordings.
import { toAddress } from '../../src/model/address';
import type { Holder } from '../../src/model/holder';
import type { OrderStep, RecordedLock } from '../../src/model/recording';
import type { Snapshot, Thread } from '../../src/model/snapshot';
import type { WaitEdge } from '../../src/model/wait-edge';
import { frameAt, Sketch, waitFor } from './snapshots';

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** A writer behind three readers: one recorded, one inferred from a guard in its caller, and one unknown. */
export function threeReaders(): Snapshot {
  const sketch = new Sketch();
  const recorded = sketch.thread('scan', [frameAt('scan', 11)]);
  const inferred = sketch.thread('report', [frameAt('format', 30), frameAt('report', 22)]);
  const table = sketch.lock('table', { kind: 'rwlock', state: 'read-locked', owner: null, readers: 3 });
  const guard = { name: 'reading', path: '/src/bank/bank.c', line: 20 };
  table.holders = [
    { tid: recorded.tid, mode: 'shared', evidence: 'recorded', takenAt: frameAt('scan', 10) },
    { tid: inferred.tid, mode: 'shared', evidence: 'inferred', guard, frame: 2, basis: 'its guard "reading"' },
  ] satisfies Holder[];
  sketch.thread('update', [frameAt('update', 40)], waitFor(table, 'rwlock-write'));
  return sketch.snapshot();
}

/** `size` threads behind one that reads a socket with the lock held, after as many idle workers. */
export function stalled(size: number, path?: string): Snapshot {
  const sketch = new Sketch();
  const at = (name: string, line: number) => [frameAt(name, line, path), frameAt('serve', 45, path)];
  const work = sketch.lock('pool.work', { kind: 'cond', state: 'waiting' });
  for (const i of range(size)) sketch.thread(`worker ${i}`, at('next_job', 34), waitFor(work, 'cond')).idle = true;
  const root = sketch.thread('flusher', at('flush', 19));
  root.blockedIn = { name: 'read', timed: false, descriptor: 5, file: 'socket:[77]' };
  const journal = sketch.mutex('journal_lock', root);
  const behind = range(size).map((i) => sketch.thread(`request ${i}`, at('append', 28), waitFor(journal)).tid);
  const title = `${size} threads wait behind "flusher"`;
  const stall = {
    kind: 'held-lock',
    threads: [root.tid],
    behind,
    locks: [journal.address],
    title,
    message: title,
  } as const;
  return { ...sketch.snapshot(), stalls: [{ ...stall, threads: [root.tid], locks: [journal.address] }] };
}

/**
 * The target waits for its child, which fills a pipe that either of two threads could read. Those wait for a file lock
 * and for a mutex of their own process, which has the address of one of the target's.
 */
export function acrossProcesses(): Snapshot {
  const sketch = new Sketch();
  const main = sketch.thread('make', [frameAt('main', 9)]);
  const own = sketch.mutex('jobs_lock', main);
  const thread = (tid: number, name: string): Thread => ({ tid, name, holds: [], wait: null, frames: [], site: null });
  const [writer, locker, waiter] = [thread(5000, 'cc'), thread(6000, 'tee'), thread(6001, 'tee log')];
  const theirs = { ...own, name: 'log_lock', owner: locker.tid, waiters: [waiter.tid] };
  waiter.wait = waitFor(theirs);
  const edge = (
    from: Thread,
    resource: WaitEdge['resource'],
    blockers: Thread[],
    needs: WaitEdge['needs'],
  ): WaitEdge => {
    const facts = { complete: true, evidence: 'recorded', timed: false } as const;
    return { waiter: from.tid, resource, blockers: blockers.map(({ tid }) => tid), needs, ...facts };
  };
  return {
    ...sketch.snapshot({ program: 'make' }),
    processes: [
      { pid: 5000, program: 'cc', threads: [writer], locks: [] },
      { pid: 6000, program: 'tee', threads: [locker, waiter], locks: [theirs] },
      { pid: 7000, program: 'sudo', threads: [], locks: [], unreadable: 'It belongs to another user.' },
    ],
    edges: [
      edge(main, { kind: 'child', pids: [5000] }, [writer], 'any'),
      edge(writer, { kind: 'pipe', file: 'pipe:[12]', wants: 'room' }, [locker, waiter], 'any'),
      edge(locker, { kind: 'file-lock', file: '/var/log/a "b".lock', style: 'flock' }, [main], 'all'),
      edge(waiter, { kind: 'lock', address: theirs.address, pid: 6000 }, [locker], 'all'),
    ],
  };
}

/** A run that has ended, with one inversion, one harmless order and three contended lines. */
export function recordedRun({ names = ['accounts', 'ledger', 'log'], path = '/src/bank/bank.c' } = {}): Snapshot {
  const [a, b, c] = names.map((name, id): RecordedLock => ({
    id,
    kind: 'mutex',
    address: toAddress(64 + 64 * id),
    name,
  }));
  const step = (tid: number, name: string, held: RecordedLock, wanted: RecordedLock, line: number): OrderStep => ({
    ...{ pid: 4100, tid, threadName: name, held, wanted, heldMode: 'exclusive', wantedMode: 'exclusive' },
    ...{ heldAt: frameAt(name, line, path), wantedAt: frameAt(name, line + 2, path) },
  });
  const steps = [step(4101, 'pay', a, b, 17), step(4102, 'audit', b, a, 26)];
  const waited = (lock: RecordedLock, line: number, seconds: number) => {
    const at = frameAt('pay', line, path);
    return { program: 'bank', lock, lockCount: 1, at, waits: 40, seconds, longestSeconds: seconds / 10 };
  };
  const orders = [...steps, step(4101, 'note', b, c, 40)];
  return {
    ...new Sketch().snapshot(),
    reason: 'end',
    recording: { status: 'complete', gaps: [], processes: 1, suppressed: 0, orders, orderCount: 3 },
    inversions: [{ program: 'bank', steps, occurrences: 1, message: 'Two locks were taken in both orders.' }],
    contention: [waited(a, 17, 2), waited(b, 19, 0.5), waited(c, 42, 0.002)],
  };
}
