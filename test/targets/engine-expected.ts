// Where a program of test/programs/engine does something else than on a recent glibc. A text says why it cannot run.
import type { Hang } from '../support/hangs';
import type { Toolchain } from '../support/toolchains';

type Differences = Record<string, Partial<Hang> | string>;

const SCRIBBLED_ONLY: Partial<Hang> = {
  waits: { 'on scribbled': ['mutex', 'scribbled'] },
  locks: { scribbled: { state: 'invalid', owner: null } },
  findings: [['invalid-lock', 'on scribbled']],
  says: [/buffer overrun/],
};

const GLIBC_2_17: Differences = {
  'broken.c': SCRIBBLED_ONLY,
  'c11.c': 'glibc has C11 threads from 2.28',
  'cycles.c': { locks: { index_lock: { state: 'write-locked', owner: 'indexer', readers: 0, queuedReaders: 1 } } },
  'mutex_states.c': { locks: { work: { mutex: 'guard', waiterCount: 3 } } },
};

/** musl's default mutex and its rwlock record no owner: the waits are all there, and nothing is proved. */
const NO_OWNERS: Partial<Hang> = { locks: {}, findings: [], behind: [], says: [/not ruled out/] };

const MUSL: Differences = {
  'abandoned.c': NO_OWNERS,
  'broken.c': SCRIBBLED_ONLY,
  'c11.c': { ...NO_OWNERS, findings: [['all-blocked', 'counter', 'main', 'waiter']] },
  'cycles.c': NO_OWNERS,
  'forked.c': NO_OWNERS,
  // musl wipes the mutex of a thread that ends, so nothing tells which one "heir" was refused.
  'inheriting.c': {
    waits: { opener: ['mutex', 'ring[1]'], closer: ['mutex', 'ring[0]'] },
    findings: [['deadlock', 'closer', 'opener']],
  },
  'libc_locks.c': "it uses glibc's malloc_stats and loader lock",
  'mutex_states.c': "it uses glibc's adaptive and elided mutexes",
  'relock.c': NO_OWNERS,
  'reread.c': "musl's rwlocks never prefer writers",
  'standard.cc': 'Debian has no C++ library for musl',
};

export function hangOn({ name, libc }: Toolchain, hang: Hang): Hang | string {
  const differences = libc === 'musl' ? MUSL : name.startsWith('glibc-2.17') ? GLIBC_2_17 : {};
  const difference = differences[hang.program] ?? {};
  return typeof difference === 'string' ? difference : { ...hang, ...difference };
}
