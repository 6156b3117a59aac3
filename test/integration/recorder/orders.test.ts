import assert from 'node:assert/strict';
import { built, codesOf, lineOf, marked, newJob, record, runIn } from './support';

const INVERSIONS = {
  opposite: 'two threads take two mutexes in opposite orders',
  gate_on_one_side: 'only one of the threads holds the gate',
  gate_only_read: 'the gate is an rwlock that both only read',
  tries_outer: 'the outer lock was taken by a try',
  reader_and_writer: 'a reader and a writer take two rwlocks',
  spin: 'one of the locks is a spinlock',
  heap: 'the locks are on the heap',
  again_after_start: 'a thread repeats its order after it has started the other',
  also_before_join: 'a thread takes its order before it has joined the other',
  one_after_another: 'the two threads happened to be run one after the other',
  deep: 'a thread has held 100 locks at once',
  shared: 'two processes take two shared mutexes',
};

const LOOK_ALIKES = {
  same_order: 'two threads take one order',
  one_thread: 'one thread takes both orders',
  gate: 'both threads hold a gate',
  tries_inner: 'the inner lock is only tried',
  timed_inner: 'the inner lock has a timeout',
  readers: 'both threads only read',
  spin_reused: 'a spinlock is initialised again in between',
  heap_reused: 'new mutexes are at the old addresses, with no call of libc',
  shared_reused: 'a third process initialises the shared mutexes again in between',
  recursive: 'a recursive mutex is taken again under another',
  handed_over: 'another thread has unlocked the outer lock',
  before_start: 'one order was taken only before the other thread was started',
  after_join: 'one order was taken only after the other thread was joined',
  across_fork: 'a parent and its child take their own copies',
  across_raw_fork: 'the child was forked behind the back of libc',
  across_exec: 'the orders are on the two sides of an exec',
};

describe('a recorded run', () => {
  const run = (name: string) => record([built('orders.c'), name]);

  for (const [count, cases] of [LOOK_ALIKES, INVERSIONS].entries()) {
    for (const [name, circumstance] of Object.entries(cases)) {
      it(`has ${count ? 'an' : 'no'} inversion when ${circumstance}`, async () => {
        const { inversions, recording } = await run(name);
        assert.equal(inversions.length, count);
        assert.equal(recording.status, 'complete');
        assert.ok(recording.orderCount > 0);
      });
    }
  }

  for (const level of ['-O0', '-O2']) {
    it(`names the locks, the threads and both lines of each step at ${level}`, async () => {
      const [{ steps }] = (await record([built('orders.c', level), 'opposite'])).inversions;
      const lines = [marked('cases.h', 'outer'), marked('cases.h', 'inner')];
      assert.deepEqual(
        steps.map((step) => [step.held.name, step.wanted.name, lineOf(step.heldAt), lineOf(step.wantedAt)]),
        [
          ['a', 'b', ...lines],
          ['b', 'a', ...lines],
        ],
      );
      assert.notEqual(steps[0].tid, steps[1].tid);
      assert.deepEqual(
        steps.map(({ heldStack }) => heldStack![1].function),
        ['a_b', 'b_a'],
      );
    });
  }

  it('counts the mutex that a condvar takes back as an order', async () => {
    const [{ steps }] = (await run('condvar')).inversions;
    assert.equal(lineOf(steps.find(({ wanted }) => wanted.name === 'a')!.wantedAt), marked('orders.c', 'wait'));
  });

  it("reports an array's locks once, by their members' names", async () => {
    const { inversions } = await run('array');
    assert.deepEqual(
      inversions.map(({ occurrences, steps }) => [occurrences, steps[0].held.name]),
      [[299, 'accounts[0].lock']],
    );
  });

  it('reports once what several processes did, and apart what differs', async () => {
    const { inversions, recording } = await record([
      ...['sh', '-c', 'for name in opposite heap gate_on_one_side heap; do "$0" $name; done'],
      built('orders.c'),
    ]);
    assert.deepEqual(
      inversions.map(({ occurrences }) => occurrences),
      [2, 2],
    );
    assert.equal(recording.processes, 4);
  });

  it("gives a forked child's inversion the child's pid", async () => {
    const { inversions, stdout } = await run('in_child');
    assert.deepEqual(
      inversions[0].steps.map(({ pid }) => `child ${pid}\n`),
      [stdout, stdout],
    );
  });

  it('survives SIGKILL', async () => {
    const job = newJob();
    assert.equal(runIn(job, [built('orders.c'), 'killed']).signal, 'SIGKILL');
    assert.equal((await job.facts()).inversions.length, 1);
  });

  it('finds an inversion after short-lived locks, and says at which line it dropped orders', async () => {
    const { inversions, recording } = await run('short_lived');
    assert.deepEqual([inversions.length, recording.status], [1, 'incomplete']);
    assert.deepEqual(codesOf(recording.gaps), ['recording-site-orders']);
    assert.ok(recording.gaps[0].message.includes(marked('orders.c', 'brief')));
  });

  it('goes on after a thread has held more locks than it has room for', async () => {
    const { inversions, recording } = await run('too_deep');
    assert.equal(inversions.length, 1);
    assert.deepEqual(codesOf(recording.gaps), ['recording-deep-order', 'recording-many-held']);
  });

  it('ranks the line that threads waited at, and no line that did not wait', async () => {
    const { contention } = await record([built('holders.c'), 'contended']);
    assert.deepEqual(
      contention.map(({ lock, at, waits }) => [lock.name, lineOf(at), waits]),
      [['plain', marked('holders.c', 'contended'), 3]],
    );
    const [{ seconds, longestSeconds }] = contention;
    assert.ok(longestSeconds >= 0.02 && seconds >= longestSeconds + 0.04);
  });
});
