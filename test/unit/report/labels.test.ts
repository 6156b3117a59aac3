import assert from 'node:assert/strict';
import type { Lock, LockState } from '../../../src/model/lock';
import * as labels from '../../../src/model/labels';
import {
  AWKWARD_NAMES,
  everyWait,
  manyDeadlocks,
  otherFindings,
  Sketch,
  twoThreadDeadlock,
  waitFor,
} from '../../support/snapshots';

describe('labels', () => {
  const bank = twoThreadDeadlock();
  const lookup = labels.lookupOf(bank);
  const lockOf = (state: LockState, waiters: number[] = []): Lock => ({
    address: '0x10',
    name: null,
    waiters,
    ...state,
  });

  const summaries: [string, LockState, number[]?][] = [
    ['unlocked', { kind: 'mutex', state: 'unlocked', owner: null }],
    ['locked by "pay 0 to 1" (4101), 1 waiter', { kind: 'mutex', state: 'locked', owner: 4101 }, [4102]],
    ['locked 3 times by "bank" (4100)', { kind: 'mutex', state: 'locked', owner: 4100, recursion: 3 }],
    ['locked by unknown thread 7, inconsistent', { kind: 'mutex', state: 'locked', owner: 7, inconsistent: true }],
    ['locked, owner not recorded, 2 waiters', { kind: 'mutex', state: 'locked', owner: null }, [1, 2]],
    ['owner died', { kind: 'mutex', state: 'owner-died', owner: 7 }],
    ['not recoverable', { kind: 'mutex', state: 'not-recoverable', owner: null }],
    ['no waiters', { kind: 'cond', state: 'idle' }],
    ['3 waiters', { kind: 'cond', state: 'waiting', waiterCount: 3 }, [4100]],
    ['destroyed, 1 waiter', { kind: 'cond', state: 'destroyed' }, [4100]],
    ['state unknown', { kind: 'cond', state: null }],
    ['read-locked by 2 readers', { kind: 'rwlock', state: 'read-locked', owner: null, readers: 2 }],
    ['write-locked, owner not recorded', { kind: 'rwlock', state: 'write-locked', owner: null }],
    ['value 0, 1 waiter', { kind: 'semaphore', state: 'exhausted', value: 0 }, [4100]],
    ['2 of 3 arrived', { kind: 'barrier', state: 'waiting', count: 3, arrived: 2 }],
    ['not run yet', { kind: 'once', state: 'new' }],
    ['locked by "bank" (4100)', { kind: 'libc', state: 'locked', owner: 4100 }],
  ];
  for (const [expected, state, waiters] of summaries) {
    it(`sums up a ${state.kind} as: ${expected}`, () => {
      assert.equal(labels.lockSummary(lockOf(state, waiters), lookup), expected);
    });
  }

  it('labels a lock by its name, else its role, else its address', () => {
    const file = lockOf({ kind: 'libc', state: 'locked', role: 'FILE' });
    const shown = [{ ...file, name: 'stdout' }, file, lockOf({ kind: 'futex', state: 'unknown' })].map(
      labels.lockLabel,
    );
    assert.deepEqual(shown, ['stdout', 'FILE lock 0x10', '0x10']);
  });

  it('shows an unknown field as unknown, and leaves out one that does not apply', () => {
    const fields = labels.lockFields(
      lockOf({ kind: 'mutex', state: 'locked', owner: 1, robust: true, shared: null }),
      lookup,
    );
    const rows = fields.map(({ label, value }) => `${label}: ${value}`);
    assert.deepEqual(rows, ['robust: yes', 'process-shared: unknown', 'address: 0x10']);
  });

  it('says what a thread waits for and who holds that', () => {
    assert.equal(labels.waitSummary(bank.threads[1], lookup), 'waits for accounts[1].lock, held by "pay 1 to 0"');
    assert.equal(labels.threadPlace(bank.threads[1]), 'bank.c:19');
  });

  it('says so when a thread waits for itself', () => {
    const sketch = new Sketch();
    const thread = sketch.thread('again', []);
    thread.wait = waitFor(sketch.mutex('m', thread));
    assert.equal(labels.waitSummary(thread, labels.lookupOf(sketch.snapshot())), 'waits for m, held by itself');
  });

  it('keeps quotes, backslashes and markup in a name as they are', () => {
    for (const name of AWKWARD_NAMES) assert.equal(labels.threadLabel({ tid: 1, name }), `"${name}" (1)`);
  });

  it('spells out control and bidi characters, and leaves other scripts and emoji alone', () => {
    assert.equal(labels.escapeControls('\x1b[2J\n\x9b\u202e\ud800'), '\\x1b[2J\\x0a\\x9b\\u202e\\ud800');
    assert.equal(labels.escapeControls('é 名 שם 👩‍💻'), 'é 名 שם 👩‍💻');
  });

  it('names first the held locks that others wait for', () => {
    const sketch = new Sketch();
    const holder = sketch.thread('holder', []);
    const locks = [...'abcdefg'].map((name) => sketch.mutex(name, holder));
    sketch.thread('waiter', [], waitFor(locks[6]));
    assert.equal(labels.holdsSummary(holder, labels.lookupOf(sketch.snapshot())), 'holds g, a, b, c and 3 more');
  });

  it("shortens long C++ names and glibc's inner ones, and leaves others alone", () => {
    const names = {
      'app::Cache<std::basic_string<char, std::char_traits<char> >, int>::get': 'app::Cache<...>::get',
      '(anonymous namespace)::Log<int>::operator<<(std::basic_string<char> const&)':
        '(anonymous namespace)::Log<int>::operator<<(...)',
      'std::function<void (std::vector<int>&)>::operator()() const': 'std::function<...>::operator()() const',
      'a_name_that_was_cut_short_in_the_middle<std::vector<int':
        'a_name_that_was_cut_short_in_the_middle<std::vector<int',
      'Queue<std::string>::push': 'Queue<std::string>::push',
      __GI__IO_fwrite: 'fwrite',
      __libc_pause: 'pause',
    };
    assert.deepEqual(Object.keys(names).map(labels.functionLabel), Object.values(names));
  });

  it('groups locks as contended, held and free', () => {
    const { contended, held, free } = labels.groupLocks(everyWait().locks);
    assert.deepEqual([contended.length, held.map(labels.lockLabel), free.length], [11, ['tree.lock'], 11]);
  });

  it('calls a verdict a hang only when a finding proves one', () => {
    const timed = otherFindings().findings[1];
    const verdicts = [
      { findings: [] },
      everyWait(),
      { findings: [timed, timed] },
      manyDeadlocks(3),
      otherFindings(),
    ].map(labels.verdictOf);
    assert.deepEqual(
      verdicts.map(({ level, short }) => `${level}: ${short}`),
      [
        'clear: No deadlock found',
        'stall: Deadlock not ruled out',
        'suspicion: 2 cycles with a timeout',
        'hang: 3 deadlocks',
        'hang: 4 findings',
      ],
    );
  });
});
