// The programs of test/programs/engine and what a dump of each must say, for live processes and recorded captures alike.
import assert from 'node:assert/strict';
import type { ExpectedLock, ExpectedWait, NamedDump } from './named';
import { mapValues } from './named';

export interface Hang {
  title: string;
  program: string;
  waits: Record<string, ExpectedWait>;
  locks?: Record<string, ExpectedLock>;
  /** Those that only debug info leads to. */
  idleLocks?: Record<string, ExpectedLock>;
  /** The function of each thread's own line. */
  sites?: Record<string, string>;
  /** Each is the kind, then its threads, sorted. */
  findings: string[][];
  behind?: string[];
  says?: RegExp[];
  /** What the dump cannot do without. */
  needs?: 'debug info' | 'function names';
}

export const HANGS: Hang[] = [
  {
    title: 'finds a thread that waits for itself, and blames the signal handler where there is one',
    program: 'relock.c',
    waits: { relocker: ['mutex', 'twice'], interrupted: ['mutex', 'journal'], main: null },
    locks: { twice: { owner: 'relocker', waiters: ['relocker'] } },
    sites: { relocker: 'relock', interrupted: 'on_signal' },
    findings: [
      ['deadlock', 'interrupted'],
      ['deadlock', 'relocker'],
    ],
    says: [/which it holds itself\. Usual causes: .*early return/, /itself\. Likely cause: a signal handler/],
  },
  {
    title: 'tells a cycle from the threads behind it, and from a cycle with a timeout',
    program: 'cycles.c',
    waits: {
      indexer: ['mutex', 'pool'],
      closer: ['join', 'reader'],
      reader: ['rwlock-read', 'index_lock'],
      hasty: ['mutex', 'pair[0]', 'timed'],
    },
    locks: { index_lock: { state: 'write-locked', owner: 'indexer', readers: 0, queuedReaders: 1, phase: 'write' } },
    findings: [
      ['deadlock', 'closer', 'indexer', 'reader'],
      ['timed-cycle', 'hasty', 'patient'],
    ],
    behind: ['behind', 'far behind'],
    says: [/joining a thread while holding a lock/, /has a timeout/],
  },
  {
    title: 'finds locks whose owner was cancelled or returned early',
    program: 'abandoned.c',
    waits: { 'cache user': ['mutex', 'cache'], 'table user': ['rwlock-write', 'table'] },
    locks: { cache: { state: 'locked', owner: 'cancelled' }, table: { owner: 'returned' } },
    findings: [
      ['abandoned', 'cache user'],
      ['abandoned', 'table user'],
    ],
    says: [/no longer exists.*early return or a cancellation/],
  },
  {
    title: 'finds an error-checking mutex whose owner has ended',
    program: 'checked_left.c',
    waits: { clerk: ['mutex', 'ledger'] },
    findings: [['abandoned', 'clerk']],
  },
  {
    title: 'calls a mutex copied by fork abandoned, but not one that the parent shares',
    program: 'forked.c',
    waits: { 'on copied': ['mutex', 'copied'], 'on shared': ['mutex', '*shared'] },
    locks: { copied: { owner: 'parent', shared: false }, '*shared': { owner: 'parent', shared: true } },
    findings: [['abandoned', 'on copied']],
    says: [/fork while another thread held the lock/],
  },
  {
    title: 'finds locks that were overwritten, destroyed or initialised again under their waiters',
    program: 'broken.c',
    needs: 'function names',
    waits: {
      'on scribbled': ['mutex', 'scribbled'],
      destroyer: ['cond-drain', 'destroyed'],
      'on wiped': ['cond', 'wiped'],
    },
    locks: {
      scribbled: { state: 'invalid', owner: null },
      destroyed: { state: 'destroyed' },
      wiped: { state: 'invalid' },
    },
    findings: [
      ['invalid-lock', 'destroyer', 'on destroyed'],
      ['invalid-lock', 'on scribbled'],
      ['invalid-lock', 'on wiped'],
    ],
    says: [/destroyed under its waiters/, /buffer overrun/],
  },
  {
    title: 'suspects a signal sent before the wait when every thread sleeps',
    program: 'late_wait.c',
    waits: { main: ['join', 'waiter'], waiter: ['cond', 'finished'] },
    locks: { finished: { mutex: 'guard', waiterCount: 1 }, guard: { state: 'unlocked' } },
    findings: [['all-blocked', 'main', 'waiter']],
    says: [/probably hung.*signal sent before the wait/],
  },
  {
    title: 'suspects an upgrade, and says who the unrecorded reader could be',
    program: 'upgrade.c',
    waits: { main: ['rwlock-write', 'table'] },
    locks: { table: { state: 'read-locked', readers: 1, owner: null } },
    findings: [['all-blocked', 'main']],
    says: [/does not record who: it could be (main|"upgrade") \(\d+\).*read lock upgraded/],
  },
  {
    title: 'suspects a read lock taken again behind a waiting writer',
    program: 'reread.c',
    waits: { main: ['rwlock-read', 'table'], writer: ['rwlock-write', 'table'] },
    locks: { table: { readers: 1, prefers: 'writers-nonrecursive', queuedReaders: 1, queuedWriters: 1 } },
    findings: [['all-blocked', 'main', 'writer']],
    says: [/taken again behind a waiting writer/],
  },
  {
    title: 'finds the priority-inheritance mutex that the kernel refused to wait for',
    program: 'inheriting.c',
    needs: 'debug info',
    waits: {
      opener: ['mutex', 'ring[1]'],
      closer: ['mutex', 'ring[0]'],
      heir: ['mutex', 'orphan'],
    },
    findings: [
      ['abandoned', 'heir'],
      ['deadlock', 'closer', 'opener'],
    ],
  },
  {
    title: 'finds a priority-inheritance mutex that its owner locks again',
    program: 'inheriting_relock.c',
    needs: 'debug info',
    waits: { main: ['mutex', 'twice'] },
    findings: [['deadlock', 'main']],
  },
  {
    title: 'follows waits through the locks of a stream, the loader and a malloc arena',
    program: 'libc_locks.c',
    needs: 'function names',
    waits: { 'stream first': ['mutex', 'state'], 'loader first': ['mutex', 'plugins'] },
    findings: [
      ['deadlock', 'loader first', 'plugins first'],
      ['deadlock', 'state first', 'stream first'],
    ],
    behind: ['reporter'],
    says: [/waits for stderr.*stdio call locks its stream/, /loader lock/],
  },
  {
    title: 'follows a wait through a stream from fopen that is held once',
    program: 'stream_cycle.c',
    needs: 'function names',
    waits: { printer: ['mutex', 'state'] },
    findings: [['deadlock', 'changer', 'printer']],
  },
  {
    title: "finds a stream's lock that a thread took with it when it ended",
    program: 'stream_left.c',
    needs: 'function names',
    waits: { main: null },
    findings: [['abandoned', 'printer']],
    says: [/waits for FILE lock 0x\w+, but its owner no longer exists/],
  },
  {
    title: 'calls a futex a futex whatever lies beside it, and a sleep no wait',
    program: 'lookalikes.c',
    waits: { 'through libc': ['futex', 'through_libc'], directly: ['futex', 'directly'], poller: null, napper: null },
    locks: { through_libc: { kind: 'futex', state: 'unknown', owner: null } },
    findings: [],
  },
  {
    title: 'decodes the states of idle mutexes, and the groups of a condvar',
    program: 'mutex_states.c',
    waits: { a: ['cond', 'work'], b: ['cond', 'work'], c: ['cond', 'work'] },
    locks: {
      work: {
        mutex: 'guard',
        groups: [
          { name: 'G1', unsignalled: 2, pendingSignals: 0 },
          { name: 'G2', unsignalled: 1, pendingSignals: 0 },
        ],
      },
    },
    idleLocks: {
      adaptive: { state: 'locked', type: 'adaptive', owner: 'main' },
      ceiling: { state: 'unlocked', protocol: 'protect', ceiling: 17 },
      died: { state: 'owner-died', robust: true, owner: 'doomed', shared: null },
      inconsistent: { state: 'locked', inconsistent: true, owner: 'main' },
      ruined: { state: 'not-recoverable' },
      elided: { state: 'locked', elided: true, owner: null },
    },
    findings: [],
  },
  {
    title: 'counts a spinning thread as a waiter',
    program: 'spinning.c',
    needs: 'function names',
    waits: { spinner: ['spinlock', 'spin'] },
    locks: { spin: { kind: 'spinlock', state: 'locked', waiters: ['spinner'] } },
    findings: [],
  },
  {
    title: 'understands C11 threads',
    program: 'c11.c',
    waits: { main: ['join', 'counter'], counter: ['mutex', 'inventory'], waiter: ['cond', 'restocked'] },
    idleLocks: { inventory: { name: 'inventory' }, restocked: { name: 'restocked', mutex: 'guard' } },
    sites: { main: 'main', counter: 'count', waiter: 'await' },
    findings: [['deadlock', 'counter', 'main']],
  },
  {
    title: 'understands the C++ locks and thread::join',
    program: 'standard.cc',
    waits: {
      main: ['join', 'payer'],
      payer: ['mutex', 'shop.till'],
      knocker: ['mutex', 'shop.door', 'timed'],
      browser: ['rwlock-read', 'shop.prices'],
      waiter: ['cond', 'shop.delivery'],
    },
    locks: { 'shop.till': { type: 'recursive', recursion: 2, owner: 'main' } },
    idleLocks: { 'shop.till': { name: 'shop.till' }, 'shop.delivery': { name: 'shop.delivery', mutex: 'shop.guard' } },
    sites: { main: 'main', payer: 'pay', knocker: 'knock', waiter: 'await' },
    findings: [['deadlock', 'main', 'payer']],
    behind: ['browser'],
  },
];

export function assertExplains(named: NamedDump, hang: Hang, { typed }: { typed: boolean }): void {
  assert.deepEqual(
    mapValues(hang.waits, (_, thread) => named.waitOf(thread)),
    hang.waits,
  );
  assert.deepEqual(named.findings(), hang.findings);
  const behind = named.dump.findings.flatMap((finding) => finding.behind ?? []).map(named.threadName);
  assert.deepEqual(behind, hang.behind ?? []);
  for (const locks of [hang.locks, typed && hang.idleLocks]) if (locks) assert.deepEqual(named.locksLike(locks), locks);
  const said = [...named.dump.findings, ...(named.dump.stalls ?? [])].map(({ message }) => message).join('\n');
  for (const words of hang.says ?? []) assert.match(said, words);
  if (!typed || !hang.sites) return;
  const siteOf = (name: string) => named.thread(name).frames[named.thread(name).site!].function!.replace(/\(.*/, '');
  assert.deepEqual(
    mapValues(hang.sites, (_, name) => siteOf(name)),
    hang.sites,
  );
}
