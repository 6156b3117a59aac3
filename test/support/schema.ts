import Ajv from 'ajv';
import assert from 'node:assert/strict';
import schema from '../../schema/dump.schema.json';
import type { Snapshot } from '../../src/model/snapshot';

const ajv = new Ajv({ allowUnionTypes: true });
const validate = ajv.compile(schema);

/** Checks a dump (parsed, or as JSON text) against the shipped schema, and returns it parsed. */
export function assertValidDump(dump: unknown): Snapshot {
  const parsed = JSON.parse(typeof dump === 'string' ? dump : JSON.stringify(dump));
  assert.ok(validate(parsed), ajv.errorsText(validate.errors, { dataVar: 'dump' }));
  return parsed as unknown as Snapshot;
}
