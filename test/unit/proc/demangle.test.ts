import assert from 'node:assert/strict';
import { demangle } from '../../../src/linux/elf/demangle';

describe('the name behind a symbol', () => {
  const names = {
    queue_lock: 'queue_lock',
    'guard.1': 'guard',
    _ZL5table: 'table',
    _ZN4bank6Ledger4lockE: 'bank::Ledger::lock',
    _ZN4bankL4lockE: 'bank::lock',
    _ZN12_GLOBAL__N_14lockE: 'lock',
    _ZZN4bank4openEiE5guard: 'guard',
    _ZZ4mainE3E1m_0: 'E1m',
    _ZNK4bank6Ledger5totalEv: 'bank::Ledger::total',
  };
  for (const [symbol, name] of Object.entries(names)) {
    it(`is ${name} for ${symbol}`, () => assert.equal(demangle(symbol), name));
  }

  it('is the symbol itself where plain identifiers do not tell the name', () => {
    for (const symbol of ['_ZN4PoolIiE4lockE', '_Z4lockIiE', '_ZSt4cout', '_Z99short', '_Z']) {
      assert.equal(demangle(symbol), symbol);
    }
  });
});
