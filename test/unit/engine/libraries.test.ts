import fc from 'fast-check';
import assert from 'node:assert/strict';
import { decodeLibraryLock, LIBRARY_ROWS } from '../../../src/abi/libraries';
import { platformOf } from '../../../src/abi/platform';
import { addLockLabels } from '../../../src/analysis/lock-labels';
import { toAddress } from '../../../src/model/address';
import { lockLabel } from '../../../src/model/labels';
import type { Lock } from '../../../src/model/lock';

const platform = platformOf({ arch: 'x86_64', byteOrder: 'little', libc: 'glibc', libcVersion: '2.36' });

describe("another library's lock", () => {
  it('is unknown when its bytes cannot be read', () => {
    for (const row of LIBRARY_ROWS.values()) {
      assert.equal(decodeLibraryLock(row, '0x10000', () => undefined, platform).state.state, 'unknown', row.id);
    }
  });

  it('has readers exactly when it is read-locked, whatever its bytes', () => {
    const bytes = fc.array(fc.constantFrom(0, 0, 0, 0, 1, 2, 4, 8, 0x3f, 0x80, 0xff), { minLength: 64, maxLength: 64 });
    const property = fc.property(fc.constantFrom(...LIBRARY_ROWS.values()), bytes, (row, memory) => {
      const { state } = decodeLibraryLock(
        row,
        '0x10000',
        (_, size) => Uint8Array.from(memory.slice(0, size)),
        platform,
      );
      assert.equal(state.kind, row.kind);
      assert.equal(state.kind === 'rwlock' && !!state.readers, state.state === 'read-locked');
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

describe('short labels', () => {
  function labelsOf(...named: [name: string, member?: string][]): string[] {
    const declared = named.map(([name, member], index) => ({ address: toAddress(4096 + index), name, member }));
    const locks = declared.map(({ address, name }): Lock => {
      const ambiguousName = declared.filter((other) => other.name === name).length > 1;
      return { address, name, ambiguousName, kind: 'mutex', state: 'unlocked', owner: null, waiters: [] };
    });
    addLockLabels(
      { declared: new Map(declared.map((lock) => [lock.address, { ...lock, kind: 'mutex' }])) },
      new Map(locks.map((lock) => [lock.address, lock])),
    );
    return locks.map(lockLabel);
  }

  it('leave a short name that tells the lock from others', () => {
    assert.deepEqual(labelsOf(['accounts[1].lock', 'account::lock']), ['accounts[1].lock']);
  });

  it('give the class and member, with a number only where there are several', () => {
    const labels = labelsOf(['from->lock', 'account::lock'], ['from->lock', 'account::lock'], ['this->m_', 'Pool::m_']);
    assert.deepEqual(labels, ['account::lock #1', 'account::lock #2', 'Pool::m_']);
  });

  it("give the container of a lock that is no member, and never another lock's name", () => {
    assert.deepEqual(labelsOf(['std::next(db->rows.begin(), 2)->second'], ['rows']), ['rows #1', 'rows']);
  });
});
