import assert from 'node:assert/strict';
import { isSuppressed, parseSuppressions } from '../../../src/analysis/recording/suppressions';
import type { Frame } from '../../../src/model/frame';
import type { OrderStep, RecordedLock } from '../../../src/model/recording';

const lock = (name: string | null): RecordedLock => ({ id: 1, kind: 'mutex', address: '0x10', name });
const at: Frame = {
  pc: '0x1',
  function: 'Bank::move',
  file: 'bank.cc',
  path: '/app/src/bank.cc',
  line: 12,
  module: 'app',
};
const caller: Frame = { pc: '0x2', function: 'serve', module: 'libweb.so.1' };
const step: OrderStep = {
  ...{ pid: 1, tid: 1, threadName: null, heldMode: 'exclusive', wantedMode: 'exclusive' },
  ...{ held: lock('accounts[1].lock'), heldAt: at, wanted: lock(null), wantedAt: at, wantedStack: [at, caller] },
};

describe('a suppression', () => {
  const applies = (rule: string) => isSuppressed([step], parseSuppressions(rule, 'rules'));

  it('matches a lock, or any recorded frame by its function, file, line or module', () => {
    const rules = ['lock:accounts[*].lock', 'function: Bank::*  # Why.\r', 'function:serve', 'module:libweb.so*'];
    for (const rule of [...rules, 'file:src/bank.cc', 'file:bank.cc:12', 'file:/app/*']) assert.ok(applies(rule), rule);
  });

  it('matches the whole of a name, and takes all but * literally', () => {
    const rules = ['lock:accounts', 'lock:accounts.1..lock', 'function:ser*rve', 'file:ank.cc', 'file:bank.cc:1'];
    for (const rule of [...rules, 'module:serve', '# lock:*', '']) assert.ok(!applies(rule), rule);
  });

  it('is refused with its line when it has no known kind or no pattern', () => {
    for (const rule of ['serve', 'lock:', 'constructor:x']) {
      assert.throws(() => applies(`\n${rule}`), { code: 'bad-suppression', fields: { file: 'rules', line: 2 } });
    }
  });
});
