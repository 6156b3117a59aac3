// What the scenes of test/programs/targets have set up, in the words of a dump. Threads and locks go by their names.
import { mapValues, type ExpectedLock, type ExpectedWait } from '../support/named';
import type { Toolchain } from '../support/toolchains';

export interface Scene {
  title: string;
  waits: Record<string, ExpectedWait>;
  locks: Record<string, ExpectedLock>;
}

/** musl stores no owner in a default mutex or an rwlock. */
const ownerIfRecorded = ({ libc }: Toolchain, thread: string) => (libc === 'glibc' ? thread : null);

function mutexes(target: Toolchain): Scene {
  const held = { kind: 'mutex', state: 'locked' };
  return {
    title: 'waits for each kind of mutex',
    waits: {
      'plain 0 1': ['mutex', 'plain[1]'],
      'plain 1 0': ['mutex', 'plain[0]'],
      'checked 0 1': ['mutex', 'checked[1]'],
      'checked 1 0': ['mutex', 'checked[0]'],
      holder: null,
      'on recursive': ['mutex', 'recursive'],
      'on robust': ['mutex', 'robust'],
      'on inheriting': ['mutex', 'inheriting'],
      'on shared': ['mutex', 'shared_mutex'],
      'timed mutex': ['mutex', 'patient', 'timed'],
    },
    locks: {
      'plain[0]': { ...held, type: 'normal', owner: ownerIfRecorded(target, 'plain 0 1'), waiters: ['plain 1 0'] },
      'plain[1]': { ...held, robust: false, shared: false, protocol: 'none', waiters: ['plain 0 1'] },
      'checked[0]': { ...held, type: 'errorcheck', owner: 'checked 0 1', waiters: ['checked 1 0'] },
      recursive: { ...held, type: 'recursive', owner: 'holder', recursion: 3 },
      robust: { ...held, robust: true, owner: 'holder' },
      inheriting: { ...held, protocol: 'inherit', owner: 'holder' },
      shared_mutex: { ...held, shared: true, owner: ownerIfRecorded(target, 'holder') },
      patient: { ...held, waiters: ['timed mutex'] },
    },
  };
}

function condvars(target: Toolchain): Scene {
  const waiting = { kind: 'cond', state: 'waiting', clock: 'realtime', shared: false };
  return {
    title: 'condvar waits with their mutexes',
    waits: {
      'consumer 1': ['cond', 'fresh.filled'],
      'consumer 2': ['cond', 'fresh.filled'],
      veteran: ['cond', 'used.filled'],
      'timed cond': ['cond', 'ticking.filled', 'timed'],
      'shared cond': ['cond', 'shared_queue.filled'],
      woken: ['mutex', 'signalled.lock'],
      signaller: null,
    },
    locks: {
      'fresh.filled': { ...waiting, mutex: 'fresh.lock', waiterCount: 2, waiters: ['consumer 1', 'consumer 2'] },
      'fresh.lock': { kind: 'mutex', state: 'unlocked', waiters: [] },
      'used.filled': { ...waiting, mutex: 'used.lock', waiterCount: 1 },
      'ticking.filled': { ...waiting, mutex: 'ticking.lock', clock: 'monotonic' },
      'shared_queue.filled': { ...waiting, shared: true },
      'signalled.lock': { kind: 'mutex', state: 'locked', owner: ownerIfRecorded(target, 'signaller') },
    },
  };
}

function rwlocks(target: Toolchain): Scene {
  const glibc = target.libc === 'glibc';
  return {
    title: 'read and write waits for rwlocks',
    waits: {
      writer: null,
      'late reader': ['rwlock-read', 'written'],
      'timed reader': ['rwlock-read', 'written', 'timed'],
      'late writer': ['rwlock-write', 'written'],
      'held-up writer': ['rwlock-write', 'read_twice'],
      ...(glibc && { 'next writer': ['rwlock-write', 'fair'], 'polite reader': ['rwlock-read', 'fair'] }),
    },
    locks: {
      written: {
        ...{ kind: 'rwlock', state: 'write-locked', owner: ownerIfRecorded(target, 'writer'), shared: false },
        ...(glibc && { queuedReaders: 2, queuedWriters: 1, prefers: 'readers' }),
      },
      read_twice: { kind: 'rwlock', state: 'read-locked', owner: null, readers: 2, waiters: ['held-up writer'] },
      ...(glibc && { fair: { state: 'read-locked', readers: 1, prefers: 'writers-nonrecursive' } }),
    },
  };
}

const OTHERS: Scene = {
  title: 'joins, semaphores, barriers, once and plain futexes',
  waits: {
    main: null,
    sleeper: null,
    starter: null,
    joiner: ['join', 'sleeper'],
    'timed joiner': ['join', 'starter', 'timed'],
    'late starter': ['once', 'started'],
    'no ticket': ['semaphore', 'tickets'],
    'timed ticket': ['semaphore', 'later_tickets', 'timed'],
    'arrival 1': ['barrier', 'gate'],
    'arrival 2': ['barrier', 'gate'],
    'own futex': ['futex', 'lookalike'],
  },
  locks: {
    tickets: { kind: 'semaphore', state: 'exhausted', value: 0, shared: false },
    gate: { kind: 'barrier', state: 'waiting', count: 3, arrived: 2, waiters: ['arrival 1', 'arrival 2'] },
    started: { kind: 'once', state: 'running' },
    lookalike: { kind: 'futex', owner: null },
  },
};

/** What musl's bytes cannot tell without debug info, and, linked statically, without the names of its functions. */
function withLimitsOfStrippedMusl(scene: Scene, { name }: Toolchain): Scene {
  const unknown = name === 'musl-static' ? ['written', 'started'] : [];
  const locks = mapValues(scene.locks, (lock, lockName) => {
    if (unknown.includes(lockName)) return { kind: 'futex' };
    return lock.kind === 'cond' ? { ...lock, mutex: null } : lock;
  });
  delete locks['fresh.lock'];
  const waits = mapValues(scene.waits, (wait) =>
    wait && unknown.includes(wait[1]) ? (wait.with(0, 'futex') as ExpectedWait) : wait,
  );
  return { ...scene, waits, locks };
}

export function scenesOn(target: Toolchain, { stripped = false } = {}): Scene[] {
  const scenes = [mutexes(target), condvars(target), rwlocks(target), OTHERS];
  return stripped && target.libc === 'musl' ? scenes.map((scene) => withLimitsOfStrippedMusl(scene, target)) : scenes;
}

export function cyclesOn({ libc }: Toolchain): string[][] {
  return [['checked 0 1', 'checked 1 0'], ...(libc === 'glibc' ? [['plain 0 1', 'plain 1 0']] : [])];
}

export function idleLocksOn(target: Toolchain): Record<string, ExpectedLock> {
  const glibc = target.libc === 'glibc';
  return {
    'idle.free_mutex': { kind: 'mutex', state: 'unlocked', owner: null },
    'idle.held_mutex': { kind: 'mutex', state: 'locked', owner: 'main', type: 'errorcheck' },
    // It is the kernel that marks a glibc robust mutex, and qemu-user does not do that.
    ...(!target.emulator && { 'idle.orphan': { kind: 'mutex', state: 'owner-died', robust: true } }),
    'idle.cond': { kind: 'cond', state: 'idle', clock: 'realtime', shared: false },
    'idle.monotonic_cond': { kind: 'cond', state: 'idle', clock: 'monotonic' },
    'idle.shared_cond': { kind: 'cond', state: 'idle', shared: true },
    'idle.free_rwlock': { kind: 'rwlock', state: 'unlocked' },
    'idle.read_rwlock': { kind: 'rwlock', state: 'read-locked', readers: 3 },
    'idle.write_rwlock': { kind: 'rwlock', state: 'write-locked', owner: ownerIfRecorded(target, 'main') },
    'idle.semaphore': { kind: 'semaphore', state: 'available', value: 5 },
    'idle.barrier': { kind: 'barrier', state: 'idle', count: 4 },
    'idle.new_once': { kind: 'once', state: 'new' },
    'idle.done_once': { kind: 'once', state: 'done' },
    'idle.free_spinlock': { kind: 'spinlock', state: 'unlocked' },
    'idle.held_spinlock': { kind: 'spinlock', state: 'locked' },
    // musl marks nothing as destroyed, and its rwlocks have no preference.
    ...(glibc && {
      'idle.destroyed_mutex': { kind: 'mutex', state: 'destroyed' },
      'idle.destroyed_cond': { kind: 'cond', state: 'destroyed' },
      'idle.fair_rwlock': { kind: 'rwlock', state: 'unlocked', prefers: 'writers-nonrecursive' },
    }),
  };
}
