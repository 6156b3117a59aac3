// Deadlocks through the real libraries. What is found makes the table in docs/targets.md.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRuntime } from '../../../src/model/user-code';
import type { Lock } from '../../../src/model/lock';
import type { Snapshot } from '../../../src/model/snapshot';
import { ROOT } from '../../support/paths';
import type { Staged } from '../../support/programs';
import { skip } from '../../support/skip';
import { dumpOf, requireTools, versionOf, type Build, type Compiler } from './builds';

interface Library extends Omit<Build, 'compiler' | 'level'> {
  name: string;
  compilers: Compiler[];
  /** For each variable of the program: its row in the table, and the class that the dump gives. */
  scenes: Record<string, [row: string, library?: string]>;
}

const BOTH: Compiler[] = ['gcc', 'clang'];

const qt = (version: number): Library => ({
  name: `Qt ${version}`,
  source: 'qt.cc',
  packages: [`Qt${version}Core`],
  compilers: BOTH,
  scenes: {
    plain: [`Qt ${version} \`QMutex\``, 'QMutex'],
    recursive: [`Qt ${version} \`QRecursiveMutex\``, 'QRecursiveMutex'],
    shared: [`Qt ${version} \`QReadWriteLock\``, 'QReadWriteLock'],
  },
});

const LIBRARIES: Library[] = [
  {
    name: 'libstdc++',
    source: 'standard.cc',
    compilers: BOTH,
    scenes: {
      plain: ['libstdc++ mutexes'],
      timed: ['libstdc++ mutexes'],
      recursive: ['libstdc++ mutexes'],
      shared: ['libstdc++ `shared_mutex`'],
      own_guard: ['your own guard class'],
      own_futex: ['your own futex lock', 'FutexLock'],
      own_gate: ['your own shared lock', 'SharedGate'],
    },
  },
  {
    name: 'libc++',
    source: 'standard.cc',
    flags: ['-stdlib=libc++'],
    compilers: ['clang'],
    scenes: {
      plain: ['libc++ `mutex`, `recursive_timed_mutex`'],
      recursive: ['libc++ `mutex`, `recursive_timed_mutex`', 'std::recursive_timed_mutex'],
      timed: ['libc++ `timed_mutex`', 'std::timed_mutex'],
      shared: ['libc++ `shared_mutex`', 'std::shared_mutex'],
    },
  },
  {
    name: 'Boost',
    source: 'boost.cc',
    flags: ['-lboost_thread'],
    compilers: BOTH,
    scenes: { plain: ['`boost::mutex`'], shared: ['`boost::shared_mutex`', 'boost::shared_mutex'] },
  },
  {
    name: 'abseil',
    source: 'abseil.cc',
    packages: ['absl_synchronization'],
    compilers: BOTH,
    scenes: { plain: ['`absl::Mutex`', 'absl::Mutex'], shared: ['`absl::Mutex`', 'absl::Mutex'] },
  },
  qt(5),
  qt(6),
  {
    name: 'GLib',
    source: 'glib.c',
    packages: ['glib-2.0'],
    compilers: BOTH,
    scenes: {
      plain: ['`GMutex`', 'GMutex'],
      recursive: ['`GRecMutex`', 'GRecMutex'],
      shared: ['`GRWLock`', 'GRWLock'],
    },
  },
  {
    name: 'TBB',
    source: 'tbb.cc',
    packages: ['tbb'],
    compilers: BOTH,
    scenes: {
      plain: ['`tbb::mutex`', 'tbb::mutex'],
      shared: ['`tbb::rw_mutex`', 'tbb::rw_mutex'],
      spin: ['`tbb::spin_mutex`', 'tbb::spin_mutex'],
      spin_shared: ['`tbb::spin_rw_mutex`', 'tbb::spin_rw_mutex'],
    },
  },
  {
    name: 'Rust',
    source: 'rust.rs',
    compilers: ['rustc'],
    scenes: { plain: ['Rust `Mutex`', 'std::sync::Mutex'], shared: ['Rust `RwLock`', 'std::sync::RwLock'] },
  },
];

/** From the worst to the best. */
const RESULTS = ['no', 'waits', 'probable', 'certain'] as const;
type Result = (typeof RESULTS)[number];
const LEVELS = ['0', '2'] as const;

/** Fails on anything that is wrong, and tells how much is known. */
function resultOf(snapshot: Snapshot, { tids }: Staged, scene: string, library: string | undefined): Result {
  const [one, other] = [1, 2].map((number) => snapshot.threads.find(({ tid }) => tid === tids[`${scene} ${number}`])!);
  const [second, first] = [one, other].map(({ wait }) =>
    snapshot.locks.find(({ address }) => wait && 'lock' in wait && address === wait.lock),
  );
  const isShared = /shared|own_g/.test(scene);
  const check = (lock: Lock | undefined, member: string, holder: number, state: string): boolean => {
    for (const { tid, guard } of lock?.holders ?? []) assert.deepEqual([tid, guard?.name ?? 'held'], [holder, 'held']);
    if (!lock || lock.kind === 'futex' || lock.kind === 'cond') return false;
    assert.equal(lock.library, library);
    assert.equal(lock.waiters.length, 1);
    assert.match(lock.name ?? '', new RegExp(`^${scene}\\.${member}(\\.handle)?$`));
    assert.equal(lock.state, /own_(futex|gate)/.test(scene) ? 'unknown' : state, lock.name!);
    return true;
  };
  const known = [
    check(first, 'first', one.tid, isShared && first?.kind === 'rwlock' ? 'read-locked' : 'locked'),
    check(second, 'second', other.tid, isShared ? 'write-locked' : 'locked'),
  ];
  if (known.includes(false)) return 'no';
  assert.deepEqual([one.wait?.kind, other.wait?.kind], isShared ? ['rwlock-read', 'rwlock-write'] : ['mutex', 'mutex']);
  for (const { frames, site } of [one, other]) {
    assert.match(frames[site!].file!, /(crossing\.h|own_locks\.h|tbb\.cc|glib\.c|rust\.rs)$/);
    assert.ok(frames.slice(0, site!).every(isRuntime));
  }
  const idle = snapshot.locks.filter(({ name }) => name?.startsWith(`${scene}.idle`));
  if (!/own_(futex|gate)/.test(scene))
    assert.deepEqual(
      idle.map(({ state }) => state),
      ['unlocked'],
      scene,
    );

  const finding = snapshot.findings.find(({ kind, threads }) => kind !== 'all-blocked' && threads.includes(one.tid));
  if (!finding) return 'waits';
  assert.deepEqual(finding.threads.toSorted(), [one.tid, other.tid].toSorted());
  const isInferred = [first, second].some((lock) => lock!.holders!.some(({ evidence }) => evidence === 'inferred'));
  assert.equal(finding.kind, isInferred ? 'probable-deadlock' : 'deadlock');
  return isInferred ? 'probable' : 'certain';
}

describe('a deadlock through the locks of', () => {
  const table = new Map<string, Record<string, Result>>();
  let buildsLeft = LIBRARIES.flatMap(({ compilers }) => compilers).length;

  for (const { name, compilers, scenes, ...library } of LIBRARIES) {
    for (const compiler of compilers) {
      it(`${name} is found with ${compiler} at -O0, and nothing wrong is said at -O2`, async function () {
        const builds = LEVELS.map((level) => ({ ...library, compiler, level }));
        requireTools(this, builds[0]);
        for (const [index, { snapshot, staged }] of (
          await Promise.all(builds.map((build) => dumpOf(build)))
        ).entries()) {
          assert.deepEqual(snapshot.warnings, []);
          for (const [scene, [row, className]] of Object.entries(scenes)) {
            const result = resultOf(snapshot, staged, scene, className);
            if (LEVELS[index] === '0') assert.match(result, /probable|certain/, scene);
            // rustc shares clang's optimiser, and its columns.
            const [cells, column] = [table.get(row) ?? {}, `${compiler === 'gcc' ? 'gcc' : 'llvm'}${LEVELS[index]}`];
            const worst = RESULTS.find((known) => known === result || known === cells[column])!;
            table.set(row, { ...cells, [column]: worst });
          }
        }
        buildsLeft--;
      });
    }
  }

  it('each library is found as far as the table in docs/targets.md says', function () {
    const path = join(ROOT, 'docs/targets.md');
    const page = readFileSync(path, 'utf8');
    const compilers = `gcc ${versionOf('gcc')}, clang ${versionOf('clang')} and rustc ${versionOf('rustc')}`;
    const [written] = /(?<=\| lock .*\n\| -.*\n)(\|.*\n)+/.exec(page)!;
    if (buildsLeft > 0) skip(this, 'the table needs every library and compiler');
    const rows = [...table].map(([row, cells]) => [
      row,
      ...['gcc0', 'gcc2', 'llvm0', 'llvm2'].map((at) => cells[at] ?? ''),
    ]);
    if (process.env.LOCKSCOPE_UPDATE_GOLDEN) {
      const text = rows.map((row) => `| ${row.join(' | ')} |\n`).join('');
      return writeFileSync(
        path,
        page.replace(written, text).replace(/gcc [\d.]+, clang [\d.]+ and rustc [\d.]*\d/, compilers),
      );
    }
    if (!page.includes(compilers)) skip(this, `the table was not made with ${compilers}`);
    const cellsOf = (line: string) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim());
    assert.deepEqual(rows, written.trim().split('\n').map(cellsOf));
  });
});
