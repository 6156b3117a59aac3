import fc from 'fast-check';
import assert from 'node:assert/strict';
import { CpuBudget } from '../../../src/inspect/cpu-budget';

function restAfter(budget: CpuBudget, sample: number, analysis?: number): number {
  budget.charge('sample', sample);
  if (analysis !== undefined) budget.charge('analysis', analysis);
  return budget.nextRest();
}

describe("a watcher's pace", () => {
  it('keeps a process of any size under 2% of a core, however often it must be analysed', () => {
    const looks = fc.array(fc.tuple(fc.integer({ min: 100, max: 200 }), fc.boolean()), { minLength: 300 });
    const property = fc.property(fc.integer({ min: 1, max: 1000 }), looks, (size, looks) => {
      const budget = new CpuBudget();
      let [used, elapsed] = [0, 0];
      for (const [percent, analysed] of looks) {
        const sample = (size * percent) / 100;
        used += analysed ? 4 * sample : sample;
        elapsed += restAfter(budget, sample, analysed ? 3 * sample : undefined);
      }
      assert.ok(used < elapsed * 0.02, `${used} ms in ${elapsed} ms`);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });

  it('looks at a small process more than twice a second, also after a few analyses', () => {
    const budget = new CpuBudget();
    for (const analysis of [120, 40, 30, undefined, 20]) assert.ok(restAfter(budget, 2, analysis) < 500);
  });

  it('is not put off by one look during which the editor was busy', () => {
    const budget = new CpuBudget();
    for (const sample of [2, 2, 900, 2]) assert.ok(restAfter(budget, sample) < 500);
  });
});
