import assert from 'node:assert/strict';
import { WatchedLocks } from '../../../src/session/watched-locks';
import type { CaptureSource } from '../../../src/sources/source';

const mutexAt = (address: `0x${string}`) => ({ address, kind: 'mutex' }) as const;
const source = {
  discover: async () => ({ declared: [{ ...mutexAt('0x10'), name: 'found' }], symbols: [], warnings: [] }),
} as unknown as CaptureSource;
const namesIn = async (locks: WatchedLocks) =>
  (await locks.addedTo(source).discover({} as never)).declared.map(({ name }) => name);

describe('the locks that the user points at', () => {
  it("are listed for one stop when hovered over, and keep discovery's name", async () => {
    const locks = new WatchedLocks();
    assert.deepEqual([locks.see('&a', mutexAt('0x10')), locks.see('&b', mutexAt('0x20'))], [true, true]);
    assert.equal(locks.see('again', mutexAt('0x20')), false);
    assert.deepEqual(await namesIn(locks), ['found', 'b']);
    locks.forgetSeen();
    assert.deepEqual(await namesIn(locks), ['found']);
  });

  it("go by the user's name from stop to stop when pinned", async () => {
    const locks = new WatchedLocks();
    locks.pin('&mine', mutexAt('0x10'));
    locks.forgetSeen();
    assert.deepEqual(await namesIn(locks), ['mine']);
    locks.unpin('&mine');
    assert.deepEqual(await namesIn(locks), ['found']);
  });
});
