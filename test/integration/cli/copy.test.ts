import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Snapshot } from '../../../src/model/snapshot';
import { dumpJson, lockscope, shellScript } from '../../support/cli';
import { gdbOfVersion } from '../../support/gdbs';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';
import { DOORS, assertRunning, deadlockedOn, gdbWith, inShell, sharedDeadlock, untilStopped } from './support';

const BANK = 'list->next->next->bank';

/** Dumps swapped_names.c, which is made to swap as soon as gdb opens the copy of that number. */
function dumpSwapping(megabytes: number, copy: number) {
  const mark = join(scratchFolder(), 'swapped');
  return withStaged([compile('swapped_names.c'), mark, String(megabytes)], async ({ pid, addresses }) => {
    // A process that stood still could never answer.
    const gdb = gdbWith(`import os, time
copies = []
def swap(event):
    if event.inferior_thread.ptid[1] == ${pid}:
        copies.append(event)
        if len(copies) == ${copy}:
            os.kill(${pid}, 10)
            while not os.path.exists(${JSON.stringify(mark)}): time.sleep(0.005)
gdb.events.new_thread.connect(swap)`);
    const options = ['--gdb', gdb, '--gdb-timeout', '30', '--format', 'json', '--verbose'];
    const { stdout, stderr } = await lockscope(['dump', '--pid', pid, ...options]);
    readFileSync(mark);
    const { locks, warnings, findings } = assertValidDump(stdout);
    assert.deepEqual([findings.map(({ kind }) => kind), warnings], [['deadlock'], []]);
    return {
      stops: stderr.match(/stood still/g)?.length,
      nameOfFrom: locks.find(({ address }) => address === addresses.from)?.name,
      audit: locks.find(({ name }) => name === `${BANK}->audit`)?.state,
    };
  });
}

describe('a dump of a running process', () => {
  const target = sharedDeadlock('3');
  const before = { nameOfFrom: `${BANK}->from->lock`, audit: 'unlocked' };

  it('lets it go before gdb reads it, and has the names and locks of the moment of the stop', async () =>
    assert.deepEqual(await dumpSwapping(0, 1), { stops: 1, ...before }));

  it('stops a large process twice, and has nothing from after the second stop', async () =>
    assert.deepEqual(await dumpSwapping(100, 2), { stops: 2, ...before }));

  it('has nothing from the first stop of a large process', async () =>
    assert.deepEqual(await dumpSwapping(100, 1), { stops: 2, nameOfFrom: `${BANK}->to->lock`, audit: 'locked' }));

  it('is whole though the process ends once it has been let go, and says so', () =>
    withStaged(compile('crowded_deadlock.c'), async ({ pid }) => {
      const gdb = gdbWith(`import os, time
def end(_):
    try: os.kill(${pid}, 9)
    except OSError: return
    while os.path.exists("/proc/${pid}"): time.sleep(0.005)
gdb.events.new_thread.connect(end)`);
      const snapshot = await dumpJson(['--pid', pid, '--gdb', gdb]);
      assert.deepEqual(deadlockedOn(snapshot), DOORS);
      assert.deepEqual(
        snapshot.warningDetails?.map(({ code }) => code),
        ['ended-since'],
      );
    }));

  it('does not wait for a thread that cannot be stopped', () =>
    withStaged(compile('unstoppable.c'), async ({ pid, tids }) => {
      const { threads, locks } = await dumpJson(['--pid', pid]);
      const spawner = threads.find(({ tid }) => tid === tids.spawner)!;
      const { address, waiters } = locks.find(({ name }) => name === 'spawning')!;
      assert.deepEqual([spawner.holds, waiters], [[address], [tids.follower]]);
      assert.match(spawner.frames[0].function!, /vfork/);
      assertRunning(pid);
    }));

  it('attaches instead where a limit on the size of files leaves no room for the copy', async () => {
    const { stdout, stderr } = await inShell(`ulimit -f 8; lockscope dump --pid ${target.pid} --format json --verbose`);
    assert.match(stderr, /answered "connect"/);
    assert.deepEqual(deadlockedOn(assertValidDump(stdout)), DOORS);
    assertRunning(target.pid);
  });

  it('attaches too where the kernel does not say which pages are in use', async () => {
    const gdb = gdbWith('import errno, os\ndef refuse(*_): raise OSError(errno.EINVAL, "")\nos.pread = refuse');
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--gdb', gdb])), DOORS);
    assertRunning(target.pid);
  });

  it('has let it go before it attaches, however slowly its tracer ends', async () => {
    // libc runs this destructor after Python has reported the thread's end.
    const gdb = gdbWith(`import ctypes, errno, os
libc, key = ctypes.CDLL(None), ctypes.c_uint()
libc.pthread_key_create(ctypes.byref(key), libc.usleep)
def refuse(*_):
    libc.pthread_setspecific(key, ctypes.c_void_p(300000))
    raise OSError(errno.EINVAL, "")
os.pread = refuse`);
    assert.deepEqual(deadlockedOn(await dumpJson(['--pid', target.pid, '--gdb', gdb])), DOORS);
  });

  it('is the same from the oldest gdb and the newest', async function () {
    this.timeout(600_000); // The first run downloads them.
    const essence = ({ threads, locks }: Snapshot) => ({
      threads: threads.map(({ tid, name, wait, holds }) => ({ tid, name, wait, holds })),
      names: locks.map(({ name }) => name).sort(),
    });
    const expected = essence(await dumpJson(['--pid', target.pid]));
    for (const version of ['10', 'newest'] as const) {
      assert.deepEqual(essence(await dumpJson(['--pid', target.pid, '--gdb', gdbOfVersion(version)])), expected);
    }
  });

  it('says that it is stopped, and leaves it so', () =>
    withStaged(compile('crowded_deadlock.c'), async ({ pid }) => {
      assert.equal((await dumpJson(['--pid', pid])).target.stopped, undefined);
      process.kill(pid, 'SIGSTOP');
      await untilStopped(pid);
      assert.equal((await dumpJson(['--pid', pid])).target.stopped, true);
      await untilStopped(pid);
    }));

  it('is made without debug info when gdb crashes with it', async () => {
    const tried = join(scratchFolder(), 'tried');
    const crashing = gdbWith('import os\ngdb.events.new_thread.connect(lambda _: os.kill(os.getpid(), 6))');
    const gdb = shellScript('gdb', `ulimit -c 0; mkdir ${tried} && exec ${crashing} "$@"; exec gdb "$@"`);
    const snapshot = await dumpJson(['--pid', target.pid, '--gdb', gdb]);
    assert.deepEqual(deadlockedOn(snapshot), ['doors', 'doors+40']);
    assert.match(snapshot.warnings.join(), /gdb crashed.*without debug info/);
  });
});
