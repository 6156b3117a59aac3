import fc from 'fast-check';
import assert from 'node:assert/strict';
import { parseDump } from '../../../src/files/parse';
import { buildGraph } from '../../../src/report/graph/build';
import { FORMATS, render } from '../../../src/report/render';
import { SEEDED, tangledDumps, tangledSnapshots } from '../../support/random-snapshots';

describe('any dump that can be read', () => {
  it('renders in every format with no raw control character and no leaked placeholder', async () => {
    const property = fc.asyncProperty(tangledDumps, async (made) => {
      const snapshot = parseDump(Buffer.from(JSON.stringify(made)));
      for (const format of FORMATS) {
        const output = (await render(snapshot, format)).replaceAll('\n', '');
        assert.doesNotMatch(output, /[\p{Cc}\p{Cs}\p{Zl}\p{Bidi_Control}]/u, format);
        assert.doesNotMatch(output, /undefined|NaN|Infinity|\[object |native code/, format);
      }
      // To the format, null and absent are the same.
      const known = (json: string) => JSON.parse(json, (_, value) => value ?? undefined);
      assert.deepEqual(known(await render(snapshot, 'json')), known(JSON.stringify(made)));
    });
    await fc.assert(property, SEEDED);
  });

  it('gives a graph whose ids are unique and whose edges join its nodes', () => {
    const property = fc.property(tangledSnapshots, fc.constantFrom('related', 'all'), (snapshot, scope) => {
      const { nodes, edges, overflow } = buildGraph(snapshot, scope);
      const ids = new Set(nodes.map((node) => node.id));
      assert.equal(ids.size, nodes.length);
      for (const edge of edges) assert.ok(ids.has(edge.from) && ids.has(edge.to));
      assert.ok(overflow >= 0);
    });
    fc.assert(property, SEEDED);
  });
});
