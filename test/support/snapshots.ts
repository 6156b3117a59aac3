// Made-up snapshots, for testing what is shown with no process and no gdb.
import { toAddress } from '../../src/model/address';
import { ownerOf, type Lock, type LockState } from '../../src/model/lock';
import type { Finding, Frame, LockWaitKind, Snapshot, Target, Thread, Wait } from '../../src/model/snapshot';

export const AWKWARD_NAMES = ['<b>$(x)', 'a"b\\c', '&lt;\\N\\', '</pre>  `*_'];

const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const inLibc = (name: string, pc: number): Frame => ({ pc: toAddress(pc), function: name, module: 'libc.so.6' });

export function frameAt(name: string, line: number, path = '/src/bank/bank.c'): Frame {
  return { pc: toAddress(0x401000 + line), function: name, file: path.split('/').pop(), path, line, module: 'bank' };
}

export function waitFor(lock: Lock, kind: LockWaitKind = 'mutex', timed = false): Wait {
  return { kind, lock: lock.address, timed };
}

export function joinOf(thread: Thread): Wait {
  return { kind: 'join', thread: thread.tid, timed: false };
}

/** Builds a snapshot, and keeps `waiters` and `holds` true to the waits and the owners. */
export class Sketch {
  private readonly threads: Thread[] = [];
  private readonly locks: Lock[] = [];
  private readonly findings: Finding[] = [];

  /** `own` is the program's part of the stack. The libc frames around it are added. */
  thread(name: string | null, own: Frame[], wait: Wait | null = null): Thread {
    const inner = wait ? inLibc('pthread_mutex_lock', 0x7f0010) : inLibc('read', 0x7f0020);
    const frames = [inner, ...own, inLibc('start_thread', 0x7f0030), inLibc('clone3', 0x7f0040)];
    const thread = { tid: 4100 + this.threads.length, name, holds: [], wait, frames, site: own.length ? 1 : null };
    this.threads.push(thread);
    return thread;
  }

  lock(name: string | null, state: LockState & { scope?: string }): Lock {
    const lock = { address: toAddress(0x404000 + 64 * this.locks.length), name, ...state, waiters: [] };
    this.locks.push(lock);
    return lock;
  }

  mutex(name: string | null, owner?: { tid: number }, more: object = {}): Lock {
    const state = owner ? 'locked' : 'unlocked';
    return this.lock(name, { kind: 'mutex', state, owner: owner?.tid ?? null, type: 'normal', ...more });
  }

  /** Makes each thread wait for a new mutex that the next one holds, and returns those mutexes by holder. */
  deadlock(threads: Thread[], nameOf: (index: number) => string, behind: Thread[] = []): Lock[] {
    const locks = threads.map((thread, index) => this.mutex(nameOf(index), thread));
    threads.forEach((thread, index) => (thread.wait = waitFor(locks[(index + 1) % threads.length])));
    this.finding('deadlock', threads, behind);
    return locks;
  }

  finding(kind: Finding['kind'], threads: Thread[], behind: Thread[] = []): void {
    const locks = new Set(threads.flatMap(({ wait }) => (wait && wait.kind !== 'join' ? wait.lock : [])));
    this.findings.push({
      kind,
      threads: threads.map(({ tid }) => tid),
      locks: [...locks],
      behind: behind.map(({ tid }) => tid),
      message: `This sentence of the ${kind} message says what happened. Usual cause: whatever the second sentence says.`,
      notes: kind === 'deadlock' ? [] : [`This sentence of the ${kind} message says what happened.`],
      cause: { code: 'made-up', text: 'Usual cause: whatever the second sentence says.' },
    });
  }

  snapshot(target: Partial<Target> = {}, warnings: string[] = []): Snapshot {
    const { threads, locks, findings } = this;
    const byAddress = new Map(locks.map((lock) => [lock.address, lock]));
    for (const { tid, wait } of threads) if (wait && wait.kind !== 'join') byAddress.get(wait.lock)?.waiters.push(tid);
    for (const lock of locks) threads[ownerOf(lock)! - 4100]?.holds.push(lock.address);
    const usual = { pid: 4100, program: 'bank', arch: 'x86_64', libc: 'glibc', libcVersion: '2.36' } as const;
    return { formatVersion: 1, target: { ...usual, source: 'live', ...target }, threads, locks, findings, warnings };
  }
}

export function twoThreadDeadlock({ names = ['pay 0 to 1', 'pay 1 to 0'], path = '/src/bank/bank.c' } = {}): Snapshot {
  const sketch = new Sketch();
  const main = sketch.thread('bank', [frameAt('main', 45, path)]);
  const payers = names.map((name, i) =>
    sketch.thread(name, [frameAt('transfer', 19 + i, path), frameAt(`pay_${i}`, 28 + 6 * i, path)]),
  );
  main.wait = joinOf(payers[0]);
  sketch.deadlock(payers, (i) => `accounts[${i}].lock`, [main]);
  sketch.mutex('ledger_lock');
  return sketch.snapshot();
}

export function ring(size: number): Snapshot {
  const sketch = new Sketch();
  const diners = range(size).map((i) => sketch.thread(`diner ${i}`, [frameAt('eat', 12), frameAt('dine', 20)]));
  sketch.deadlock(diners, (i) => `forks[${i}]`);
  return sketch.snapshot();
}

/** A deadlock with `size` threads behind it, as many idle in a pool, and as many on a condvar each. */
export function crowd(size: number, path?: string): Snapshot {
  const sketch = new Sketch();
  const at = (name: string, line: number) => [frameAt(name, line, path)];
  const pair = [sketch.thread('flusher', at('flush', 10)), sketch.thread('evictor', at('evict', 20))];
  const behind = range(size).map((i) => sketch.thread(`request ${i}`, at('lookup', 30)));
  const [cache] = sketch.deadlock(pair, (i) => ['cache.lock', 'journal.lock'][i], behind);
  for (const thread of behind) thread.wait = waitFor(cache);
  const work = sketch.lock('pool.work', { kind: 'cond', state: 'waiting', mutex: sketch.mutex('pool.lock').address });
  for (const i of range(size)) sketch.thread(`worker ${i}`, at('next_job', 40), waitFor(work, 'cond'));
  for (const i of range(size)) {
    const ready = sketch.lock(`peers[${i}].ready`, { kind: 'cond', state: 'waiting' });
    sketch.thread(`peer ${i}`, at('await_reply', 50), waitFor(ready, 'cond', true));
  }
  sketch.thread('listener', at('listen_loop', 60));
  return sketch.snapshot();
}

/** Each thread waits for the one before it, in a place of its own, so that nothing folds. */
export function chain(size: number): Snapshot {
  const sketch = new Sketch();
  let wait: Wait | null = null;
  for (const i of range(size)) {
    wait = waitFor(sketch.mutex(`links[${i}]`, sketch.thread(`link ${i}`, [frameAt('pull', 1 + i)], wait)));
  }
  return sketch.snapshot();
}

export function manyDeadlocks(count: number): Snapshot {
  const sketch = new Sketch();
  for (const pair of range(count)) {
    const threads = ['a', 'b'].map((side) => sketch.thread(`${side}${pair}`, [frameAt('swap', 7)]));
    sketch.deadlock(threads, (i) => `cells[${2 * pair + i}]`);
  }
  return sketch.snapshot();
}

/** Every other kind of finding, and a cycle that passes through an rwlock's unrecorded reader. */
export function otherFindings(): Snapshot {
  const sketch = new Sketch();
  const table = sketch.lock('table', { kind: 'rwlock', state: 'read-locked', owner: null, readers: 1 });
  sketch.finding('deadlock', [sketch.thread('upgrader', [frameAt('insert', 10)], waitFor(table, 'rwlock-write'))]);
  const [patient, joiner] = ['patient', 'joiner'].map((name, i) => sketch.thread(name, [frameAt(name, 20 + i)]));
  patient.wait = waitFor(sketch.mutex('gate', joiner), 'mutex', true);
  joiner.wait = joinOf(patient);
  sketch.finding('timed-cycle', [patient, joiner]);
  const orphan = waitFor(sketch.mutex('config.lock', { tid: 3999 }));
  sketch.finding('abandoned', [sketch.thread('reloader', [frameAt('reload', 30)], orphan)]);
  const garbage = waitFor(sketch.lock(null, { kind: 'mutex', state: 'invalid', owner: null }));
  sketch.finding('invalid-lock', [sketch.thread(null, [frameAt('use_freed', 40)], garbage)]);
  return sketch.snapshot({ source: 'core' });
}

/** No finding, and every kind of lock and wait. */
export function everyWait(): Snapshot {
  const sketch = new Sketch();
  const recursion = range(30).map(() => frameAt('descend', 5, '/src/bank/tree/util.c'));
  const busy = sketch.thread('busy', [frameAt('log', 3, '/src/bank/io/util.c'), ...recursion, frameAt('main', 9)]);
  const tree = sketch.mutex('tree.lock', busy, { type: 'recursive', recursion: 30, robust: true, scope: 'main' });
  const states: [LockWaitKind, string | null, LockState][] = [
    ['mutex', 'plain', { kind: 'mutex', state: 'locked', owner: null, protocol: 'protect', ceiling: 9 }],
    ['cond', 'not_empty', { kind: 'cond', state: 'waiting', mutex: tree.address, clock: 'monotonic' }],
    ['cond-drain', 'closing', { kind: 'cond', state: null }],
    ['rwlock-read', 'routes', { kind: 'rwlock', state: 'write-locked', owner: busy.tid, shared: true }],
    [
      'rwlock-write',
      'index',
      { kind: 'rwlock', state: 'read-locked', owner: null, readers: 2, possibleReaders: [busy.tid] },
    ],
    ['semaphore', 'slots', { kind: 'semaphore', state: 'exhausted', value: 0 }],
    ['barrier', 'start', { kind: 'barrier', state: 'waiting', count: 3, arrived: 1 }],
    ['once', 'init', { kind: 'once', state: 'running' }],
    ['spinlock', 'spin', { kind: 'spinlock', state: 'locked' }],
    ['libc', null, { kind: 'libc', state: 'locked', role: 'FILE', owner: busy.tid }],
    ['futex', null, { kind: 'futex', state: 'unknown' }],
  ];
  states.forEach(([kind, name, state], i) => {
    sketch.thread(kind, [frameAt(`wait_${i}`, 100 + i)], waitFor(sketch.lock(name, state), kind));
  });
  sketch.thread('foreign', []);
  for (const i of range(9)) sketch.mutex(`buckets[${i}].lock`);
  sketch.lock('old', { kind: 'mutex', state: 'destroyed', owner: null });
  sketch.lock('unset', { kind: 'semaphore', state: null });
  return sketch.snapshot({}, [
    'Discovery stopped after 20000 locks, so some that nobody waits for are missing. Raise the limit to see them.',
  ]);
}

/** As read from /proc: no stacks, and little known of the target. */
export function withoutStacks(snapshot: Snapshot): Snapshot {
  const threads = snapshot.threads.map((thread) => ({ ...thread, frames: [], site: null }));
  return { ...snapshot, target: { ...snapshot.target, libc: null, libcVersion: null, source: 'proc' }, threads };
}
