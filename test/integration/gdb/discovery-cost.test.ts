import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Discovery } from '../../../src/model/capture';
import { DEFAULT_LIMITS } from '../../../src/model/limits';
import { dumpJson } from '../../support/cli';
import { attachedTo, inGdb } from '../../support/in-gdb';
import { scratchFolder } from '../../support/paths';
import { compile, withStaged } from '../../support/programs';
import { addressesByName, DISCOVER, messagesOf } from './discover';

/** Six files with 400 variables each. Only `part2` and `part5` hold a lock, and only the latter's name says so. */
function largeProgram(): string {
  const folder = scratchFolder();
  const locks = { 2: 'struct { pthread_mutex_t m; } registry;', 5: 'pthread_mutex_t cache_lock;' };
  const files = Array.from({ length: 6 }, (_, part) => {
    const variables = Array.from({ length: 400 }, (_, index) => `int value_${part}_${index};`);
    const file = join(folder, `part${part}.c`);
    writeFileSync(file, ['#include <pthread.h>', ...variables, locks[part] ?? ''].join('\n'));
    return file;
  });
  return compile('deadlock.c', { flags: ['-g', ...files] });
}

describe('what discovery costs', () => {
  it("leaves most of a large program's files unread, says so, and reads them when given the time", () =>
    withStaged(largeProgram(), async (staged) => {
      const script = `${DISCOVER}
result = [discover(), sorted(set(__import__("re").findall(r"part\\d\\.c", run("maint info symtabs"))))]
given["limits"]["discoverySeconds"] = 50
result.append(discover())`;
      const given = { wanted: [], limits: DEFAULT_LIMITS };
      const [quick, read, thorough] = inGdb<[Discovery, string[], Discovery]>(attachedTo(staged), script, given);
      const shelves = Object.keys(staged.addresses);
      assert.deepEqual(read, ['part5.c']);
      assert.deepEqual(Object.keys(addressesByName(quick)).sort(), ['cache_lock', ...shelves]);
      assert.match(messagesOf(quick).join(), /program is large.*--discovery-seconds/);
      assert.deepEqual(Object.keys(addressesByName(thorough)).sort(), ['cache_lock', 'registry.m', ...shelves]);
      assert.deepEqual(thorough.warnings, []);
    }));

  it('visits only a few of many threads that all lead to the same locks', () =>
    withStaged([compile('many_workers.c'), '150'], async (staged) => {
      const script = `${DISCOVER}
from lockscope.discovery import threads
visits, frames = [], threads.frames
threads.frames = lambda limit: visits.append(limit) or frames(limit)
result = [discover(), len(visits)]`;
      const given = { wanted: [], limits: DEFAULT_LIMITS };
      const [{ declared, warnings }, visits] = inGdb<[Discovery, number]>(attachedTo(staged), script, given);
      assert.deepEqual([declared.length, warnings], [1002, []]);
      assert.ok(visits > 0 && visits < 30, `${visits} threads were visited`);
    }));

  it('still names the lock of each of many threads that wait on their own', () =>
    withStaged([compile('many_workers.c'), '150', 'apart'], async ({ pid }) => {
      const { locks } = await dumpJson(['--pid', pid, '--max-locks', 10]);
      const names = locks.filter(({ waiters }) => waiters.length > 0).map(({ name }) => name);
      assert.deepEqual(names, Array(150).fill('own.filled'));
    }));
});
