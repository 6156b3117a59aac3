import assert from 'node:assert/strict';
import schema from '../../../schema/dump.schema.json';
import { generateSchema } from '../../../scripts/schema';
import { assertValidDump } from '../../support/schema';
import { twoThreadDeadlock } from '../../support/snapshots';

describe('the JSON Schema', () => {
  it('is the one that `npm run schema` makes from the types', () => assert.deepEqual(schema, generateSchema()));

  it('allows added fields', () => {
    const dump = twoThreadDeadlock();
    for (const record of [dump, dump.target, dump.threads[0], dump.locks[0], dump.findings[0]])
      Object.assign(record, { added: 1 });
    assert.deepEqual(assertValidDump(dump), dump);
  });

  it("refuses another kind's state, a padded address and a join of nobody", () => {
    const json = JSON.stringify(twoThreadDeadlock());
    assert.throws(() => assertValidDump(json.replace('"locked"', '"read-locked"')), /locks\/0\/state/);
    assert.throws(() => assertValidDump(json.replace('"0x7f0020"', '"0x07f0020"')), /frames\/0\/pc/);
    assert.throws(
      () => assertValidDump(json.replace('"thread":4101,', '')),
      /wait must have required property 'thread'/,
    );
  });
});
