import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import type { Snapshot } from '../../../src/model/snapshot';
import { lockSummary, lookupOf } from '../../../src/model/labels';
import { dumpJson } from '../../support/cli';
import { gdbOfVersion } from '../../support/gdbs';
import { attachedTo, BUNDLE, connectedTo, inGdb, onCoreOf, type GdbCommand } from '../../support/in-gdb';
import { ROOT, scratchFolder } from '../../support/paths';
import { compile, stage, withStaged, type Staged } from '../../support/programs';
import { prepared, stageOn, toolchain, type StagedOnTarget } from '../../support/toolchains';

/** What `print` shows for each expression, or its error. */
function printed(gdb: GdbCommand, expressions: string[]): Record<string, string> {
  const script = `
    result = {}
    for expression in given:
        try:
            result[expression] = run("print " + expression).partition(" = ")[2]
        except gdb.error as error:
            result[expression] = str(error)`;
  return inGdb(gdb, script, expressions);
}

function assertPrints(gdb: GdbCommand, expected: Record<string, string>): void {
  assert.deepEqual(printed(gdb, Object.keys(expected)), expected);
}

function assertPrintsAsDumped(gdb: GdbCommand, snapshot: Snapshot): Record<string, string> {
  const globals = snapshot.locks.filter(({ name, scope }) => name && !scope);
  // The printers infer no holder, and call a thread what gdb calls it.
  const lookup = lookupOf({ ...snapshot, threads: snapshot.threads.map((thread) => ({ ...thread, runs: undefined })) });
  const lines = Object.fromEntries(globals.map((lock) => [lock.name!, lockSummary({ ...lock, holders: [] }, lookup)]));
  assert.equal(globals.length, 28);
  assertPrints(gdb, lines);
  return lines;
}

async function onTarget(name: string, source: string, use: (staged: StagedOnTarget, gdb: GdbCommand) => unknown) {
  const staged = await stageOn(toolchain(name), source);
  try {
    await use(staged, connectedTo(staged, toolchain(name)));
  } finally {
    staged.stop();
  }
}

describe('the pretty-printers', () => {
  before(() => (process.env.LC_ALL = 'C.UTF-8'));
  after(() => delete process.env.LC_ALL);

  for (const name of ['system', 'glibc-2.17', 'glibc-2.41', 'musl', 'armhf']) {
    it(`say what a dump says of every primitive in every state, on ${name}`, function () {
      return onTarget(prepared(this, name).name, 'printed_states.c', async (staged, gdb) => {
        assertPrintsAsDumped(gdb, await dumpJson(staged.dumpArgs));
      });
    });
  }

  it('say so in a core file that is opened after they were loaded', () =>
    withStaged(compile('printed_states.c'), async (staged) => {
      const [gdb, ...args] = onCoreOf(staged, compile('printed_states.c'));
      const snapshot = await dumpJson(['--core', args.at(-1)!, '--program', args.at(-2)!]);
      assert.match(assertPrintsAsDumped([gdb, '-ix', BUNDLE, ...args], snapshot).contended, /2 waiters$/);
    }));

  it('count a thread that spins', () =>
    withStaged([compile('printed_states.c'), 'spin'], async (staged) => {
      const script = `
        for _ in range(200):
            result = run("output spun")
            if "waiter" in result:
                break
            run("detach")
            __import__("time").sleep(0.1)
            run("attach %d" % given)`;
      assert.equal(inGdb(attachedTo(staged), script, staged.pid), 'locked, owner not recorded, 1 waiter');
    }));

  it("spell out what the locale cannot show of a thread's name", () =>
    withStaged(compile('printed_states.c'), async (staged) => {
      const { checked } = printed([...attachedTo(staged), '-ex', 'set charset ASCII'], ['checked']);
      assert.match(checked, /^locked by "a"b\\c\\x1b \\xe9" \(\d+\)$/);
    }));

  for (const name of ['system', 'musl', 'armhf']) {
    it(`show attribute objects and thread handles, on ${name}`, () =>
      onTarget(name, 'printed_attributes.c', ({ pid }, gdb) => {
        assertPrints(gdb, {
          plain_mutex: 'normal',
          fancy_mutex: 'recursive, robust, priority inheritance, process-shared',
          garbage: 'invalid',
          plain_cond: 'realtime clock',
          fancy_cond: 'monotonic clock, process-shared',
          plain_rwlock: 'prefers readers',
          shared_rwlock: 'prefers readers, process-shared',
          plain_barrier: 'process-private',
          shared_barrier: 'process-shared',
          sized: 'joinable, stack 1048576 bytes, guard 8192 bytes, inherits scheduling',
          fancy_thread: 'detached, stack 262144 bytes at 0x10000000, guard 0 bytes, SCHED_FIFO priority 7',
          main_thread: name === 'armhf' ? `thread ${pid}` : `"printed_attribu" (${pid})`,
          nonsense: 'unknown thread 0x10',
        });
        // On Arm nothing in the structure proves that it once was a thread's.
        assert.match(printed(gdb, ['ended']).ended, name === 'armhf' ? /^unknown thread 0x/ : /^exited thread 0x/);
      }));
  }

  for (const [compiler, ...library] of [['g++'], ['clang++', '-stdlib=libc++']]) {
    it(`show guards, semaphores, latches and the C++ library's own locks, with ${compiler} ${library}`, () =>
      withStaged(
        compile('printed_guards.cc', { compiler, flags: ['-g', '-std=c++20', ...library] }),
        async (staged) => {
          const [byMain, { till, prices }] = [`by "printed_guards" (${staged.pid})`, staged.addresses];
          // libc++ waits for these on a word in a table of its own.
          const waiter = library.length > 0 ? '' : ', 1 waiter';
          const gdb = [...attachedTo(staged), '-ex', 'frame function main'];
          assertPrints(gdb, {
            held: `guard of ${till} <till> -> locked ${byMain}`,
            reading: `read guard of ${prices} <prices> -> read-locked by 1 reader, 1 waiter`,
            deferred: `guard that does not own ${till} <till> -> locked ${byMain}`,
            empty: 'guard of nothing',
            prices: 'read-locked by 1 reader, 1 waiter',
            seats: 'value 3',
            tickets: `value 0${waiter}`,
            crew: `2 more to arrive${waiter}`,
            opened: 'released',
          });
          const { both } = printed(gdb, ['both']);
          for (const door of ['<doors>', '<doors+40>']) assert.ok(both.includes(`${door} -> locked ${byMain}`), both);
        },
      ));
  }

  it("show other libraries' locks and guards", () => {
    const packages = execFileSync('pkg-config', ['--cflags', '--libs', 'absl_synchronization', 'Qt5Core', 'glib-2.0']);
    const flags = ['-g', '-fPIC', ...String(packages).trim().split(/\s+/), '-lboost_thread'];
    return withStaged(compile('printed_libraries.cc', { flags }), async (staged) => {
      const gdb = [...attachedTo(staged), '-ex', 'frame function main'];
      assertPrints(gdb, {
        catalogue: 'read-locked by 2 readers',
        widgets: 'locked, owner not recorded, 1 waiter',
        scene: `locked 2 times by "printed_librari" (${staged.pid})`,
        loop: 'unlocked',
        '&index_lock': `${staged.addresses.index_lock} <index_lock> -> write-locked, owner not recorded`,
        locker: `guard of ${staged.addresses.widgets} <widgets> -> locked, owner not recorded, 1 waiter`,
      });
      assert.match(Object.values(printed(gdb, ['$lockscope(catalogue)']))[0], /readers = 2, mu_ = /);
    });
  });

  it("show Rust's locks, and keep the data inside them in sight", () => {
    const program = join(scratchFolder(), 'printed');
    execFileSync('rustc', ['-g', join(ROOT, 'test/programs/printed_locks.rs'), '-o', program]);
    return withStaged(program, async (staged) => {
      const { total, guard } = printed(
        [...attachedTo(staged), '-ex', 'frame function printed_locks::main'],
        ['total', 'guard'],
      );
      assert.match(total, /^locked, owner not recorded = \{.*4711/s);
      assert.match(guard, /^guard of 0x\w+ -> locked, owner not recorded = \{/);
    });
  });

  describe('in a C++ program', () => {
    let staged: Staged;
    let byMain: string;
    before(async () => {
      staged = await stage(compile('printed_types.cc'));
      byMain = `by "printed_types" (${staged.pid})`;
    });
    after(() => staged.stop());

    it("work through typedefs, pointers, members, arrays and libstdc++'s printers", () => {
      const contended = `locked ${byMain}, 1 waiter`;
      assertPrints(attachedTo(staged), {
        queues: `{{size = 0, lock = unlocked}, {size = 0, lock = ${contended}}}`,
        through_alias: `${staged.addresses['queues[1].lock']} <queues+56> -> ${contended}`,
        '*through_alias': contended,
        c11_mutex: `locked ${byMain}`,
        c11_cond: 'no waiters',
        recursive: `locked 2 times ${byMain}`,
        shared: 'read-locked by 1 reader',
        changed: 'no waiters',
        once: 'not run yet',
        many: 'std::vector of length 1, capacity 1 = {unlocked}',
      });
      assert.match(printed(attachedTo(staged), ['*worker'])['*worker'], /^"worker" \(\d+\)$/);
    });

    it('leave null and unreadable pointers to gdb', () => {
      assertPrints(attachedTo(staged), {
        null: '(pthread_mutex_t *) 0x0',
        wild: '(pthread_mutex_t *) 0x8',
        '*wild': 'Cannot access memory at address 0x8',
      });
    });

    it('keep the decoded and the raw fields within reach', () => {
      const [decoded, wrapped, raw] = Object.values(
        printed(attachedTo(staged), ['$lockscope(through_alias)', '$lockscope(shared)', '-raw-values -- c11_cond']),
      );
      assert.match(
        decoded,
        /^locked by .* = \{state = locked, type = normal, .*waiters = "taker" .*raw = \{__lock = 2,/,
      );
      assert.match(wrapped, /readers = 1, prefers = readers, .*raw = \{__readers = 8,/);
      assert.match(raw, /^\{__size = /);
    });

    it('win over another printer that comes with libc, and can be turned off', () => {
      const script = `
        rival = type("Rival", (), {"to_string": lambda self: "rival"})
        libc = next(file for file in gdb.objfiles() if file.filename.endswith("/libc.so.6"))
        libc.pretty_printers.insert(0, lambda value: rival() if value.type.name == "pthread_mutex_t" else None)
        result = [run("output queues[0].lock")]
        libc.pretty_printers.pop(0)
        run("disable pretty-printer .* lockscope")
        result.append(run("output queues[0].lock")[:9])`;
      assert.deepEqual(inGdb(attachedTo(staged, ['gdb']), script), ['unlocked', '{__data =']);
    });

    for (const version of ['system', '10', 'newest'] as const) {
      it(`run inside backtraces without moving the selected thread or frame, in gdb ${version}`, () => {
        const script = `
          next(thread for thread in gdb.selected_inferior().threads() if thread.name == "taker").switch()
          run("frame function take")
          place = lambda: [gdb.selected_thread().num, gdb.selected_frame().pc()]
          result = {"before": place(), "text": run("bt") + run("info locals"), "after": place()}`;
        const gdb = version === 'system' ? undefined : [gdbOfVersion(version)];
        const { before, text, after } = inGdb<Record<string, string>>(attachedTo(staged, gdb), script);
        assert.deepEqual(after, before);
        assert.match(
          text,
          /take \(lock=0x\w+ <queues\+56> -> locked by .*, 1 waiter, by_reference=read-locked by 1 reader\)/,
        );
        assert.match(text, /local = 0x\w+ <queues\+56> -> locked by .*, 1 waiter/);
      });
    }
  });
});
