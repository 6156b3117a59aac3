import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { holderPlace, lockLabel } from '../../../src/model/labels';
import type { Lock } from '../../../src/model/lock';
import type { Snapshot } from '../../../src/model/snapshot';
import { renderText } from '../../../src/report/text/dump';
import { bareGdb, dumpJson } from '../../support/cli';
import { gdbOfVersion } from '../../support/gdbs';
import { attachedTo, inGdb } from '../../support/in-gdb';
import { compile, withStaged, type Staged } from '../../support/programs';
import { addressesByName, discoverIn, wantedBy } from '../gdb/discover';
import { dumpOf, LIBRARY_PROGRAMS, programOf, requireTools, type Build } from './builds';

const lockOf = ({ locks }: Snapshot, tid: number): Lock => locks.find(({ waiters }) => waiters.includes(tid))!;

describe('among many threads with equal stacks', () => {
  const build: Build = { source: 'equal_stacks.cc', compiler: 'gcc', level: '0' };
  let [staged, snapshot] = [] as unknown as [Staged, Snapshot];
  before(async () => ({ staged, snapshot } = await dumpOf(build)));

  it("a late one's guards name the reader, and give the mutex's recorded owner its line", () => {
    const lines = readFileSync(join(LIBRARY_PROGRAMS, build.source), 'utf8').split('\n');
    const place = (name: string) =>
      `held since \`${name}\`, equal_stacks.cc:${lines.findIndex((line) => line.includes(` ${name}(`)) + 1}`;
    const holders = (waiter: string) =>
      lockOf(snapshot, staged.tids[waiter]).holders!.map((holder) => [
        holder.tid,
        holder.mode,
        holder.evidence,
        holderPlace(holder),
      ]);
    assert.deepEqual(holders('writer'), [[staged.tids.late, 'shared', 'inferred', place('reading')]]);
    assert.deepEqual(holders('labeller'), [[staged.tids.late, 'exclusive', 'recorded', place('labelling')]]);
  });

  it("every held lock has its guard, and the guard's frame", () => {
    const holders = snapshot.locks.flatMap((lock) => lock.holders ?? []);
    const functions = holders.map(
      ({ tid, frame }) => snapshot.threads.find((it) => it.tid === tid)!.frames[frame!].function,
    );
    assert.deepEqual(functions, Array(400).fill('browse'));
  });

  it('a lock in a map has a short label of its own, and its key is in no dump', () => {
    const lock = lockOf(snapshot, staged.tids.writer);
    assert.match(lock.name!, /^std::next\(shelves\.begin\(\), \d+\)->second\.contents$/);
    assert.match(lockLabel(lock), /^Shelf::contents #\d+$/);
    assert.equal(new Set(snapshot.locks.map(lockLabel)).size, snapshot.locks.length);
    assert.doesNotMatch(JSON.stringify(snapshot), /secret/);
  });

  for (const [library, variant] of Object.entries<Partial<Build>>({
    'libstdc++': {},
    'libc++': { compiler: 'clang', flags: ['-stdlib=libc++'] },
  })) {
    it(`discovery gives the key of a wanted lock in ${library}'s map, and of no other`, async function () {
      requireTools(this, { ...build, ...variant });
      await withStaged(await programOf({ ...build, ...variant }), async (running) => {
        const { declared } = discoverIn(attachedTo(running), wantedBy(running));
        assert.deepEqual(
          declared.flatMap(({ key }) => key ?? []),
          ['"secret 190"'],
        );
      });
    });
  }
});

describe("another library's lock", () => {
  const libcxx: Build = { source: 'standard.cc', compiler: 'clang', level: '0', flags: ['-stdlib=libc++'] };
  const withoutDebugInfo: [Build, string, string][] = [
    [libcxx, 'shared', 'std::shared_mutex'],
    [{ source: 'boost.cc', compiler: 'gcc', level: '0', flags: ['-lboost_thread'] }, 'shared', 'boost::shared_mutex'],
    [{ source: 'abseil.cc', compiler: 'gcc', level: '2', packages: ['absl_synchronization'] }, 'shared', 'absl::Mutex'],
    [{ source: 'qt.cc', compiler: 'gcc', level: '2', packages: ['Qt5Core'] }, 'plain', 'QMutex'],
    [{ source: 'glib.c', compiler: 'gcc', level: '2', packages: ['glib-2.0'] }, 'plain', 'GMutex'],
    [{ source: 'rust.rs', compiler: 'rustc', level: '2' }, 'shared', 'std::sync::RwLock'],
  ];

  for (const [build, scene, library] of withoutDebugInfo) {
    it(`is one lock in the right state without debug info, and has no holder: ${library}`, async function () {
      requireTools(this, build);
      const program = await programOf(build);
      execFileSync('objcopy', ['--strip-debug', program, `${program}-bare`]);
      await withStaged(`${program}-bare`, async ({ pid, tids }) => {
        const snapshot = await dumpJson(['--pid', pid, '--gdb', bareGdb()]);
        const locks = [1, 2].map((number) => lockOf(snapshot, tids[`${scene} ${number}`]));
        const states = scene === 'shared' ? ['write-locked', 'read-locked'] : ['locked', 'locked'];
        assert.deepEqual(
          locks.map((lock) => [lock.library, lock.state, lock.holders ?? []]),
          states.map((state) => [library, state, []]),
        );
      });
    });

    it(`is found by a hover, and decoded by the printers as in the dump: ${library}`, async function () {
      const unoptimised: Build = { ...build, level: '0' };
      requireTools(this, unoptimised);
      await withStaged(await programOf(unoptimised), async (staged) => {
        const snapshot = await dumpJson(['--pid', staged.pid, '--gdb', bareGdb(), '--discovery-seconds', 60]);
        const locks = snapshot.locks.filter((lock) => lock.library && lock.state !== 'unknown');
        const script = `
          from lockscope.agent.expression import evaluate
          from lockscope.libraries import library_lock
          def in_a_frame(name):
              frame = gdb.newest_frame()
              while frame.older() and not (frame.name() or "").endswith("main"):
                  frame = frame.older()
              frame.select()
              value = evaluate(name)
              state = library_lock(value.type).decode(int(value.address))
              return [ask("locate", expression=name)["address"], state["state"], state.get("readers", 0)]
          result = [in_a_frame(name) for name in given]`;
        const found = inGdb<[string, string, number][]>(
          attachedTo(staged),
          script,
          locks.map(({ name }) => name),
        );
        assert.ok(locks.length >= 3);
        assert.deepEqual(
          found.map(([address, state, readers]) => [address, state.replace('write-', ''), readers]),
          locks.map((lock) => [
            lock.address,
            lock.state!.replace('write-', ''),
            ('readers' in lock && lock.readers) || 0,
          ]),
        );
      });
    });
  }

  it("lies behind libc++'s containers and smart pointers as behind libstdc++'s", async function () {
    const build = { ...libcxx, source: '../hiding_places.cc' };
    requireTools(this, build);
    await withStaged(await programOf(build), async (staged) => {
      const found = addressesByName(discoverIn(attachedTo(staged), wantedBy(staged)));
      // libc++'s once_flag is no pthread_once_t.
      assert.deepEqual({ ...found, 'app::once': staged.addresses['app::once'] }, staged.addresses);
    });
  });
});

describe('trouble with frames and debug info', () => {
  it('lists no lock from a frame that gdb has guessed below code made at run time', () =>
    withStaged(compile('libraries/made_code.c'), async (staged) => {
      const script = `
        next(thread for thread in gdb.selected_inferior().threads() if thread.name == "compiled").switch()
        result = run("backtrace")`;
      assert.match(inGdb<string>(attachedTo(staged), script), /long_gone/);
      assert.deepEqual(Object.keys(addressesByName(discoverIn(attachedTo(staged)))).sort(), ['never', 'real']);
    }));

  it('costs only names and guards when the .dwo files are missing', async () => {
    const program = await programOf({ source: 'standard.cc', compiler: 'gcc', level: '0', flags: ['-gsplit-dwarf'] });
    const parts = readdirSync(dirname(program)).filter((name) => name.endsWith('.dwo'));
    assert.equal(parts.length, 1);
    rmSync(join(dirname(program), parts[0]));
    await withStaged(program, async ({ pid, tids }) => {
      const snapshot = await dumpJson(['--pid', pid, '--gdb', bareGdb()]);
      assert.ok(
        snapshot.findings.some(({ kind, threads }) => kind === 'deadlock' && threads.includes(tids['plain 1'])),
      );
      assert.equal(lockOf(snapshot, tids['plain 2']).name, 'plain');
    });
  });
});

describe('guards', () => {
  it("count while a library waits on a mutex of its own, and not while it waits on the guard's", async function () {
    const packages = ['Qt5Core', 'glib-2.0'];
    const build: Build = { source: 'waits_under_guard.cc', compiler: 'gcc', level: '0', packages };
    requireTools(this, build);
    const {
      staged: { tids },
      snapshot,
    } = await dumpOf(build);
    const holdersFor = (name: string) => lockOf(snapshot, tids[`behind ${name}`]).holders?.map(({ tid }) => tid);
    assert.deepEqual(['joiner', 'popper', 'main'].map(holdersFor), [[tids.joiner], [tids.popper], undefined]);
    assert.match(renderText(snapshot), /is inside QThread::wait/);
  });

  for (const version of ['10', 'newest'] as const) {
    it(`are read by gdb ${version} too, from optimised code and from the source`, () =>
      withStaged(compile('libraries/global_guards.cc', { flags: ['-std=c++17', '-g', '-O2'] }), async (staged) => {
        const snapshot = await dumpJson([
          '--pid',
          staged.pid,
          '--gdb',
          gdbOfVersion(version),
          '--discovery-seconds',
          60,
        ]);
        const { holders = [] } = lockOf(snapshot, staged.tids.writer);
        assert.deepEqual(
          holders.map(({ tid, guard }) => [tid, guard?.name]).sort(),
          [
            [staged.tids.reader, 'reading'],
            [staged.tids.browser, 'browsing'],
          ].sort(),
        );
      }));
  }
});
