import assert from 'node:assert/strict';
import { placeIn } from '../../../src/analysis/recording/describe';

describe('the place that took a lock', () => {
  const among = (...names: string[]) =>
    placeIn(names.map((name) => ({ pc: '0x1', function: name, file: 'a.cc', line: 1, module: 'app' }))).function;

  it('is the caller of a function that is named as a mere wrapper', () => {
    const inC = ['uv_mutex_lock', 'uv_rwlock_rdlock', 'CRYPTO_THREAD_write_lock', 'sqlite3_mutex_enter'];
    const inCxx = ['leveldb::port::Mutex::Lock', 'RW::lock_shared', 'db::WriteLock::WriteLock', 'Guard<M>::Guard'];
    for (const name of [...inC, ...inCxx]) assert.equal(among(name, 'work'), 'work', name);
  });

  it('is any other function, and a wrapper whose caller is unknown', () => {
    const names = ['take_lock', 'lock_both', 'Block::Block', 'Clock::Clock', 'Pool::block', 'Cache::lock_and_load'];
    for (const name of names) assert.equal(among(name, 'work'), name);
    assert.equal(among('uv_mutex_lock'), 'uv_mutex_lock');
  });
});
