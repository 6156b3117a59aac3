// Made-up snapshots of the kinds of hang that the editor has to make clear.
import type { Holder } from '../../../src/model/holder';
import type { Lock } from '../../../src/model/lock';
import type { OrderStep } from '../../../src/model/recording';
import type { Snapshot, Thread } from '../../../src/model/snapshot';
import { Sketch, frameAt, waitFor } from '../../support/snapshots';

export const PATH = '/src/bank/bank.c';

function guarding({ tid }: Thread, name: string, line: number, more: Partial<Holder> = {}): Holder {
  return { tid, mode: 'exclusive', evidence: 'recorded', guard: { name, path: PATH, line }, frame: 1, ...more };
}

/**
 * Threads 4100 to 4102 wait for each other on line 11, with guards from line 8. Four readers of `rw_` wait behind them
 * on line 17, a writer behind those on line 22, and twenty workers are idle on line 28.
 */
export function poolDeadlock(): Snapshot {
  const sketch = new Sketch();
  const crowd = (count: number, name: string, line: number) =>
    Array.from({ length: count }, () => {
      const thread = sketch.thread('bank', [frameAt(name, line), frameAt('work', 33)]);
      return Object.assign(thread, { runs: name });
    });
  const [movers, readers, [writer]] = [crowd(3, 'move', 11), crowd(4, 'count', 17), crowd(1, 'add', 22)];
  const locks = sketch.deadlock(movers, (i) => `std::next(catalog->byName_.begin(), ${i})->second->mutex_`, [
    ...readers,
    writer,
  ]);
  locks.forEach((lock, i) =>
    Object.assign(lock, { label: `Store::mutex_ #${i}`, holders: [guarding(movers[i], 'mine', 8)] }),
  );
  for (const reader of readers) reader.wait = waitFor(locks[0]);
  const rw: Lock = sketch.lock('rw_', { kind: 'rwlock', state: 'read-locked', owner: null, readers: 4 });
  rw.holders = readers.map((reader) => guarding(reader, 'reading', 32, { mode: 'shared', evidence: 'inferred' }));
  writer.wait = waitFor(rw, 'rwlock-write');
  const ready = sketch.lock('pool.ready_', { kind: 'cond', state: 'waiting' });
  for (const worker of crowd(20, 'next', 28)) Object.assign(worker, { wait: waitFor(ready, 'cond'), idle: true });
  return sketch.snapshot();
}

/** Thread 4101 reads a pipe on line 13, and holds a lock that three threads wait for on line 11. */
export function stuckHolder(): Snapshot {
  const sketch = new Sketch();
  sketch.thread('listener', [frameAt('listen', 40)]);
  const root = sketch.thread('flusher', [frameAt('flush', 13)]);
  root.blockedIn = { name: 'read', descriptor: 3, file: 'pipe:[7]', timed: false };
  const lock = sketch.mutex('journal', root);
  const behind = [1, 2, 3].map((i) => sketch.thread(`request ${i}`, [frameAt('serve', 11)], waitFor(lock)).tid);
  const title = '3 threads wait behind "flusher" (4101), which holds journal and is reading a pipe';
  const stall = {
    kind: 'held-lock' as const,
    threads: [root.tid],
    behind,
    locks: [lock.address],
    title,
    message: title,
    notes: [],
  };
  return { ...sketch.snapshot(), stalls: [stall] };
}

/** A writer waits for a reader that nothing names, as /proc shows it. */
export function unknownReader(): Snapshot {
  const sketch = new Sketch();
  const lock = sketch.lock('cache', { kind: 'rwlock', state: 'read-locked', owner: null, readers: 1 });
  const { tid } = sketch.thread('writer', [frameAt('store', 15)], waitFor(lock, 'rwlock-write'));
  const title = '"writer" (4100) waits for cache, whose readers are unknown';
  const stall = {
    kind: 'unknown-holder' as const,
    threads: [tid],
    locks: [lock.address],
    title,
    message: title,
    notes: [],
  };
  return { ...sketch.snapshot(), stalls: [stall] };
}

/** A run that ended, and took `a` then `b` on lines 5 and 6, and `b` then `a` on lines 15 and 16. */
export function endedRun(status: 'complete' | 'incomplete', inverted: boolean): Snapshot {
  const [a, b] = ['a', 'b'].map((name, id) => ({ id, name, kind: 'mutex' as const, address: `0x${id + 1}` as const }));
  const steps = [[a, b, 5] as const, [b, a, 15] as const].map(([held, wanted, line], tid): OrderStep => {
    const places = { heldAt: frameAt('f', line), wantedAt: frameAt('f', line + 1) };
    return { pid: 1, tid, threadName: null, held, wanted, heldMode: 'exclusive', wantedMode: 'exclusive', ...places };
  });
  return {
    ...new Sketch().snapshot(),
    reason: 'end',
    recording: { status, gaps: [], processes: 1, suppressed: 0, orders: steps, orderCount: 2 },
    inversions: inverted ? [{ program: 'bank', steps, occurrences: 1, message: 'They could deadlock.' }] : [],
  };
}
