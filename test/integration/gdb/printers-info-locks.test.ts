import assert from 'node:assert/strict';
import { bareGdb, dumpJson } from '../../support/cli';
import { gdbOfVersion } from '../../support/gdbs';
import { attachedTo, connectedTo, inGdb, onCoreOf, type GdbCommand } from '../../support/in-gdb';
import { NamedDump, settled } from '../../support/named';
import { compile, withStaged } from '../../support/programs';
import { prepared } from '../../support/toolchains';
import { cyclesOn } from '../../targets/expected';
import { stageScenes } from '../../targets/scenes';

const infoLocks = (gdb: GdbCommand) => inGdb<string>(gdb, 'result = run("info locks")');

/** Each cycle as its verdict and its threads' names, sorted. */
function cyclesIn(text: string): string[][] {
  return [...text.matchAll(/^(Deadlock|Cycle)[^:\n]*: .*\n((?: {2}.*\n)+)/gm)]
    .map(([, verdict, rows]) => [
      verdict,
      ...[...rows.matchAll(/^ {2}thread \d+ "(.*?)"/gm)].map((row) => row[1]).sort(),
    ])
    .sort();
}

/** The address that each thread is listed under. */
function waitsIn(text: string): Map<number, string> {
  const blocks = [...text.matchAll(/^\S.* at (0x\w+): .*((?:\n {2}.*)*)/gm)];
  return new Map(blocks.flatMap(([, at, rows]) => [...rows.matchAll(/LWP (\d+)/g)].map((row) => [Number(row[1]), at])));
}

async function onEngineProgram(name: string, use: (gdb: GdbCommand, pid: number) => void) {
  await withStaged(compile(`engine/${name}`, { flags: ['-O2', '-g', '-w'] }), async (staged) => {
    await settled(staged.pid);
    use(attachedTo(staged), staged.pid);
  });
}

describe('info locks', () => {
  for (const name of ['system', 'glibc-2.17', 'glibc-newest', 'musl']) {
    it(`shows the waits and deadlocks that a dump does, on ${name}`, async function () {
      const target = prepared(this, name);
      const staged = await stageScenes(target, ['-O0', '-g']);
      try {
        await staged.settled();
        const named = new NamedDump(await dumpJson([...staged.dumpArgs, '--gdb', bareGdb()]), staged);
        const text = infoLocks(connectedTo(staged, target));
        const dumped = named.dump.threads.map(({ tid, wait }) => [
          named.threadName(tid),
          Reflect.get(wait ?? {}, 'lock'),
        ]);
        const listed = named.dump.threads.map(({ tid }) => [named.threadName(tid), waitsIn(text).get(tid)]);
        assert.deepEqual(Object.fromEntries(listed), Object.fromEntries(dumped));
        assert.deepEqual(
          cyclesIn(text),
          cyclesOn(target)
            .map((threads) => ['Deadlock', ...threads])
            .sort(),
        );
      } finally {
        staged.stop();
      }
    });
  }

  const cycles = [
    ['Cycle', 'hasty', 'patient'],
    ['Deadlock', 'closer', 'indexer', 'reader'],
  ];

  for (const version of ['10', 'newest'] as const) {
    it(`gives numbers that the thread command takes, and keeps the selection, in gdb ${version}`, () =>
      onEngineProgram('cycles.c', (_, pid) => {
        const script = `
          import re
          run("thread 3"), run("up")
          place = lambda: [gdb.selected_thread().num, gdb.selected_frame().pc()]
          result = {"before": place(), "text": run("info locks"), "after": place()}
          run("thread " + re.search(r"pool, mutex at \\w+: locked by thread (\\d+)", result["text"])[1])
          result["owner"] = gdb.selected_thread().name`;
        const result = inGdb<Record<string, string>>(attachedTo({ pid }, [gdbOfVersion(version)]), script);
        assert.match(result.text, /^Deadlock:/);
        assert.deepEqual([cyclesIn(result.text), result.owner, result.after], [cycles, 'closer', result.before]);
      }));
  }

  it('works on a core file of a stripped program', () => {
    const program = compile('engine/cycles.c', { flags: ['-O2', '-s', '-w'] });
    return withStaged(program, async (staged) => {
      await settled(staged.pid);
      const [, rows] = /^Deadlock: 3 threads.*\n((?: {2}.*\n)+)/m.exec(infoLocks(onCoreOf(staged, program)))!;
      for (const name of ['closer', 'indexer', 'reader']) assert.ok(rows.includes(`(LWP ${staged.tids[name]}) waits`));
    });
  });

  it("follows a cycle through a stream's lock, the loader's, and a wait that the kernel refused", async () => {
    await onEngineProgram('libc_locks.c', (gdb) => {
      const text = infoLocks(gdb);
      assert.deepEqual(cyclesIn(text), [
        ['Deadlock', 'loader first', 'plugins first'],
        ['Deadlock', 'state first', 'stream first'],
      ]);
      assert.match(text, /waits for stderr, held by/);
    });
    await onEngineProgram('inheriting.c', (gdb) =>
      assert.deepEqual(cyclesIn(infoLocks(gdb)), [['Deadlock', 'closer', 'opener']]),
    );
  });

  it('calls neither a futex that looks like a relocked mutex a deadlock, nor an unknown holder all clear', async () => {
    for (const name of ['lookalikes.c', 'upgrade.c'])
      await onEngineProgram(name, (gdb) => assert.match(infoLocks(gdb), /^Deadlock not ruled out/));
  });

  it('lists a held lock that nobody waits for, and no free one', () =>
    onEngineProgram('mutex_states.c', (gdb) => {
      const text = infoLocks(gdb);
      assert.match(text, /^No deadlock/);
      assert.match(text, /^adaptive, mutex at 0x\w+: locked by thread 1 "mutex_states"/m);
      assert.doesNotMatch(text, /^(guard|ceiling),/m);
    }));

  it('needs a process, and leaves the short forms of info locals as they were', () => {
    const script = `
      result = []
      for command in ("info locks", "i lo", "info loc", "info locals"):
          try:
              run(command)
          except gdb.error as error:
              result.append(str(error))`;
    const [refusal, ...locals] = inGdb<string[]>(['gdb'], script);
    assert.deepEqual([refusal, ...locals], ['The program is not being run.', ...Array(3).fill('No frame selected.')]);
  });
});
