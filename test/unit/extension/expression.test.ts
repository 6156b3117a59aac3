import assert from 'node:assert/strict';
import { elementAt, expressionAt } from '../../../src/extension/source/expression';

/** `‸` marks the mouse. */
const at = (find: typeof expressionAt, line: string) => find(line.replace('‸', ''), line.indexOf('‸'))?.text;

describe('the expression under the mouse', () => {
  const cases: [line: string, expected: string | undefined][] = [
    ['pthread_mutex_lock(&q->lo‸ck);', '&q->lock'],
    ['pthread_mutex_lock(&‸q->lock);', 'q'],
    ['x = a->b[i].‸c + 1;', 'a->b[i].c'],
    ['x = a->‸b[i].c + 1;', 'a->b'],
    ['x = a->b[‸i].c + 1;', 'i'],
    ['grid[row + 1][map[col]].lo‸ck', 'grid[row + 1][map[col]].lock'],
    ['table[key == 1].lo‸ck', 'table[key == 1].lock'],
    ['lock(&((struct queue *)arg)->lo‸ck)', '&((struct queue *)arg)->lock'],
    ['y = (int)(*p).‸x;', '(*p).x'],
    ['bank::Account::mu‸tex', 'bank::Account::mutex'],
    ['std::lock_guard guard(::mu‸tex);', '::mutex'],
    ['return **‸p;', '**p'],
    ['a*‸b', 'b'],
    ['a&&‸b', 'b'],
    ['a-‸b', 'b'],
    ['größe‸;', 'größe'],
    ['a  ‸  b', undefined],
    ['    ->lo‸ck', undefined],
    ['i].lo‸ck', undefined],
    ['next_queue()->lo‸ck', undefined],
    ['queues[i++].lo‸ck', undefined],
    ['queues[i = 0].lo‸ck', undefined],
    ['queues[i <<= 1].lo‸ck', undefined],
    ['queues[hash (key)].lo‸ck', undefined],
  ];
  for (const [line, expected] of cases) {
    it(`in ${line} is ${expected ?? 'none'}`, () => assert.equal(at(expressionAt, line), expected));
  }

  it('can take in the subscripts that follow, unless they have a side effect', () => {
    assert.equal(at(elementAt, 'lock(&s->lo‸cks[map[i]][2]);'), 's->locks[map[i]][2]');
    assert.equal(at(elementAt, 'lock(&lo‸cks[i--]);'), undefined);
    assert.equal(at(elementAt, 'lock(&lo‸cks);'), undefined);
  });
});
