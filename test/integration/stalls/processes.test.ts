import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { checkProcess } from '../../../src/inspect/check';
import { explanationsOf } from '../../../src/model/labels';
import { renderText } from '../../../src/report/text/dump';
import { until } from '../../editor/harness/until';
import { bareGdb, dumpJson, lockscope } from '../../support/cli';
import { assertValidDump } from '../../support/schema';
import { skip } from '../../support/skip';
import { gcore } from '../cli/support';
import { check, statusOf } from '../proc/support';
import { outline, withScene } from './support';

interface Case {
  args: string[];
  outline: string[];
  /** What the text says. */
  says?: RegExp;
}

const WORKERS = ['process-deadlock: one other < main'];

const CASES: Record<string, Case> = {
  'finds a parent that waits for a child before it reads': {
    args: ['unread'],
    outline: ['process-deadlock: child main'],
    says: /room in pipe:.*before reading its output/s,
  },
  'finds nothing there while a thread could still read': { args: ['unread', 'with a reader'], outline: [] },
  'finds a parent that waits for a child whose input it keeps open': {
    args: ['unclosed'],
    outline: ['process-deadlock: child main'],
    says: /input has not been closed/,
  },
  'finds nothing there when a handler could write': { args: ['unclosed', 'with a handler'], outline: [] },
  'suspects the same of a full pipe that has a name': {
    args: ['unread', 'named'],
    outline: ['probable-deadlock: child main'],
    says: /another process could still open \S+\/named\./,
  },
  'finds nothing where a named pipe is kept open for a reader to come': {
    args: ['unread', 'named, kept open'],
    outline: [],
  },
  'finds nothing where a named pipe awaits a writer': { args: ['unclosed', 'named'], outline: [] },
  'says that a child has inherited the writing end of its own input, whatever handlers it has': {
    args: ['own input'],
    outline: ['process: child < main'],
    says: /its child child \(\d+\), which reads a pipe that only it can write to.*O_CLOEXEC/,
  },
  'finds nothing in a pipe by which a handler wakes its own process': {
    args: ['own input', 'to wake itself'],
    outline: [],
  },
  "suspects a cycle where the child's main thread waits for the thread that fills the pipe": {
    args: ['helper'],
    outline: ['probable-deadlock: helper main < child'],
    says: /room in pipe:.*It is not certain.*before reading its output/s,
  },
  'finds nothing there while another thread could wake it': { args: ['helper', 'with a free thread'], outline: [] },
  'finds nothing there when a handler could wake it': { args: ['helper', 'with a handler'], outline: [] },
  'finds nothing there when that thread only awaits input': { args: ['helper', 'idle'], outline: [] },
  'finds a cycle of flock among the workers': {
    args: ['files', 'flock'],
    outline: WORKERS,
    says: /a\.lock.*different orders/s,
  },
  'finds a cycle of open-file-description locks': { args: ['files', 'ofd'], outline: WORKERS, says: /b\.lock/ },
  'finds a cycle through an fcntl lock and a shared mutex': {
    args: ['mixed', 'fcntl'],
    outline: WORKERS,
    says: /a\.lock/,
  },
  'names the holder of a flock, as a stall': {
    args: ['file held', 'flock'],
    outline: ['process: holder < main'],
    says: /holds the lock on \S+a\.lock and is waiting for a signal/,
  },
  'names the holder of the range that is wanted, and not of another': {
    args: ['file held', 'fcntl'],
    outline: ['process: holder < main'],
  },
  'names who inherited a flock from a process that has ended': {
    args: ['file inherited', 'flock'],
    outline: ['process: heir < main'],
    says: /took the lock and has ended/,
  },
  'finds a cycle of shared mutexes, given only the parent': { args: ['mutexes'], outline: WORKERS },
  'leaves alone the children that nobody waits for': { args: ['mutexes', 'not awaited'], outline: [] },
  "follows a shared mutex to another process's thread": { args: ['mutex held'], outline: ['process: holder < main'] },
  'calls a shared mutex abandoned when its owner is dead': {
    args: ['owner dead'],
    outline: ['abandoned: main'],
    says: /a process that died while it held the lock/,
  },
  'names a dead waiter of a shared condvar': {
    args: ['waiter', 'dead'],
    outline: ['process: main'],
    says: /counts 1 dead waiter/,
  },
  'finds nothing there while the waiter lives': { args: ['waiter', 'alive'], outline: [] },
  'suspects processes that all wait on a shared semaphore': {
    args: ['semaphore'],
    outline: ['probable-deadlock: child main'],
    says: /It is not certain/,
  },
  'finds nothing there while one of them could post': { args: ['semaphore', 'posted later'], outline: [] },
  'names a child that is stuck between fork and exec': {
    args: ['forked'],
    outline: ['process-deadlock: child < main'],
    says: /has forked and not called exec/,
  },
  'says that every thread of the child sleeps': { args: ['asleep'], outline: ['process: child < main'] },
  'finds nothing in a wait for a healthy child': { args: ['healthy'], outline: [] },
};

describe('following waits across processes', () => {
  for (const [title, expected] of Object.entries(CASES)) {
    it(title, () =>
      withScene('processes.c', expected.args, async (staged) => {
        const switches = () =>
          Object.entries(staged.tids).flatMap(([name, tid]) =>
            ['child', 'one', 'holder'].includes(name) ? /^voluntary.*/m.exec(statusOf(tid))[0] : [],
          );
        const before = switches();
        const checked = await check(staged.pid);
        const dumped = expected.outline.length > 0 ? [await dumpJson(['--pid', staged.pid, '--gdb', bareGdb()])] : [];
        for (const snapshot of [checked, ...dumped]) {
          assert.deepEqual(outline(snapshot, staged), expected.outline);
          if (expected.says) assert.match(renderText(snapshot).replace(/\s+/g, ' '), expected.says);
        }
        assert.deepEqual(switches(), before, 'the other processes were never stopped');
      }),
    );
  }

  it('says that the child is stopped', () =>
    withScene('processes.c', ['healthy'], async ({ pid, tids }) => {
      process.kill(tids.child, 'SIGSTOP');
      await until('the stop', () => /^State:\tT/m.test(statusOf(tids.child)));
      assert.match((await check(pid)).stalls[0].title, /waits for its child .* which is stopped by a signal$/);
    }));

  for (const [title, args, expected] of [
    ['does not rule out a cycle through its pipe', ['both read'], ['process: child main']],
    ['does not rule out a cycle through its named pipe', ['both write', 'named'], ['process: child main']],
    ['does not rule out a cycle through its semaphore', ['semaphore'], ['process: child main']],
    ['is sure of a cycle through its wait for a child', ['unclosed'], ['process-deadlock: child main']],
    ['is sure of a cycle through its flock', ['files with child', 'flock'], ['process-deadlock: child main']],
    [
      'is sure of one through its open-file-description lock',
      ['files with child', 'ofd'],
      ['process-deadlock: child main'],
    ],
    ['does not rule out one through its fcntl lock', ['mixed with child', 'fcntl'], ['process: child main']],
    ['names the holder of the range that it wants', ['file held', 'fcntl'], ['process: holder < main']],
    ['finds nothing where a handler could write', ['both read', 'with a handler'], []],
    ['finds nothing where the pipe has filled meanwhile', ['both ends'], []],
  ] as [string, string[], string[]][]) {
    it(`with the parent stopped, ${title}`, () =>
      withScene('processes.c', args, async (staged) => {
        process.kill(staged.pid, 'SIGSTOP');
        await until('the stop', () => /^State:\tT/m.test(statusOf(staged.pid)));
        const call = () => readFileSync(`/proc/${staged.tids.child}/syscall`, 'utf8');
        if (args[0] === 'both ends') await until('the pipe to fill', () => call().startsWith('1 '));
        assert.deepEqual(outline(await check(staged.pid), staged), expected);
      }));
  }

  for (const [args, doubt] of [
    [['unread'], 'for a child or to write'],
    [['files with child', 'flock'], 'for a file lock'],
  ] as [string[], string][]) {
    it(`gives no all-clear from a core whose thread waits ${doubt}`, () =>
      withScene('processes.c', args, async ({ pid }) => {
        const text = renderText(await dumpJson(['--core', gcore(pid)]));
        assert.match(text, new RegExp(`^Deadlock not ruled out: 1 thread waits ${doubt}`));
      }));
  }

  it('takes in the children, or several pids, when asked to, and gives each its stacks in a dump', () =>
    withScene('processes.c', ['mutexes', 'not awaited'], async (staged) => {
      const { pid, tids } = staged;
      const checked = await lockscope([
        'check',
        '--pid',
        pid,
        '--pid',
        tids.one,
        '--format',
        'json',
        '--fail-on-deadlock',
      ]);
      assert.equal(checked.status, 3);
      const dumped = await dumpJson(['--pid', pid, '--children', '--gdb', bareGdb()]);
      for (const snapshot of [assertValidDump(checked.stdout), dumped])
        assert.deepEqual(outline(snapshot, staged), ['process-deadlock: one other']);
      assert.match(renderText(dumped), /in forward at processes\.c.*waits for zone->second, held by "other"/s);
    }));

  describe('as a user who cannot read every process', () => {
    const NOBODY = 65534;
    before(function () {
      if (process.geteuid() !== 0) skip(this, 'acting as another user takes root');
    });
    const checkAsNobody = async (pid: number) => {
      process.setegid(NOBODY);
      process.seteuid(NOBODY);
      try {
        return await checkProcess(pid);
      } finally {
        process.seteuid(0);
        process.setegid(0);
      }
    };

    it('is certain of a cycle through a pipe that no hidden process could have inherited', () =>
      withScene('processes.c', ['unread', 'as nobody'], async (staged) =>
        assert.deepEqual(outline(await checkAsNobody(staged.pid), staged), ['process-deadlock: child main']),
      ));

    it('calls it only probable where one could have', () =>
      withScene('processes.c', ['unread', 'as nobody, with kin'], async (staged) => {
        const snapshot = await checkAsNobody(staged.pid);
        assert.deepEqual(outline(snapshot, staged), ['probable-deadlock: child main']);
        assert.match(explanationsOf(snapshot)[0].message, /a process that could not be read/);
      }));

    it('says that the child could not be read, and gives no all-clear', () =>
      withScene('processes.c', ['privileged child'], async ({ pid, tids }) => {
        const snapshot = await checkAsNobody(pid);
        assert.deepEqual(
          snapshot.processes.map((other) => [other.pid, other.threads]),
          [[tids.child, []]],
        );
        assert.match(renderText(snapshot), /^Deadlock not ruled out: a process that it waits for could not be read\n/);
      }));
  });
});
