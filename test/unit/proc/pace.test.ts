import fc from 'fast-check';
import assert from 'node:assert/strict';
import { Pace } from '../../../src/capture/proc/pace';

describe("a watcher's pace", () => {
  it('keeps any run of looks within 1.4% of a core, after a start of 250 ms', () => {
    const property = fc.property(fc.array(fc.nat(500), { maxLength: 200 }), (costs) => {
      const pace = new Pace();
      let [used, elapsed] = [0, 0];
      for (const cost of costs) {
        used += cost;
        elapsed += pace.restAfter(cost, cost % 20);
        assert.ok(used <= 250 + elapsed * 0.014 + 1e-6);
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it('looks at a small process more than twice a second, also after a few analyses', () => {
    const pace = new Pace();
    for (const cost of [120, 40, 30, 2, 2, 20, 2]) assert.ok(pace.restAfter(cost, 2) < 500);
  });
});
