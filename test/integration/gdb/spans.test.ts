import fc from 'fast-check';
import assert from 'node:assert/strict';
import { inGdb } from '../../support/in-gdb';

const LIMIT = 40;

describe("the sets of addresses that describe a process's copy", () => {
  it('hold what plain sets would', () => {
    const spans = fc.array(fc.tuple(fc.nat(LIMIT - 1), fc.nat(LIMIT - 1)), { maxLength: 6 });
    const cases = fc.sample(fc.tuple(spans, spans), { seed: 3, numRuns: 300 });
    const script = `
      from lockscope.copying.spans import Spans
      result = [
          [Spans(map(tuple, one)).without(Spans(map(tuple, other))).room_at(at) for at in range(${LIMIT})]
          for one, other in given
      ]`;
    const expected = cases.map(([one, other]) => {
      const has = (set: number[][], at: number) => set.some(([start, end]) => start <= at && at < end);
      const roomAt = (at: number): number => (has(one, at) && !has(other, at) ? 1 + roomAt(at + 1) : 0);
      return Array.from({ length: LIMIT }, (_, at) => roomAt(at));
    });
    assert.deepEqual(inGdb(['gdb'], script, cases), expected);
  });
});
