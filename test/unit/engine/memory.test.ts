import assert from 'node:assert/strict';
import { Memory } from '../../../src/analysis/memory';

describe('Captured memory', () => {
  it('asks for neighbouring locks in one range, and never across a page', () => {
    const memory = new Memory();
    for (const address of ['0x10f00', '0x10f28', '0x10ff0'] as const) memory.read(address, 40);
    assert.deepEqual(memory.takeRequests(), [
      { address: '0x10ec0', size: 0x140 },
      { address: '0x11000', size: 0x80 },
    ]);
  });

  it('asks only once for what cannot be read', () => {
    const memory = new Memory();
    memory.read('0x20000', 4);
    assert.notDeepEqual(memory.takeRequests(), []);
    assert.equal(memory.read('0x20000', 4), undefined);
    assert.deepEqual(memory.takeRequests(), []);
  });

  it('joins blocks, and gives no part of an object whose end is missing', () => {
    const memory = new Memory([
      { address: '0x1fc0', hex: '01'.repeat(64) },
      { address: '0x2000', hex: '02'.repeat(64) },
    ]);
    assert.deepEqual([...memory.read('0x1fff', 2)!], [1, 2]);
    assert.equal(memory.read('0x203f', 2), undefined);
  });
});
