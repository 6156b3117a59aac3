import fc from 'fast-check';
import assert from 'node:assert/strict';
import { Pace } from '../../../src/capture/proc/pace';

describe("a watcher's pace", () => {
  it('keeps any run of looks within 1.5% of a core, after a start of 150 ms', () => {
    const property = fc.property(fc.array(fc.nat(500), { maxLength: 200 }), (costs) => {
      const pace = new Pace();
      let [used, elapsed] = [0, 0];
      for (const cost of costs) {
        used += cost;
        elapsed += pace.restAfter(cost);
        assert.ok(used <= 150 + elapsed * 0.015 + 1e-6);
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it('looks at a small process more than twice a second, also after one dear look', () => {
    const pace = new Pace();
    for (const cost of [60, 2, 2, 2, 40, 2]) assert.ok(pace.restAfter(cost) < 500);
  });
});
