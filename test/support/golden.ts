import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './paths';

/** Compares with a file in test/golden. With LOCKSCOPE_UPDATE_GOLDEN=1, rewrites the file first. */
export function assertGolden(name: string, actual: string): void {
  const path = join(ROOT, 'test/golden', name);
  if (process.env.LOCKSCOPE_UPDATE_GOLDEN) writeFileSync(path, actual);
  assert.equal(actual, readFileSync(path, 'utf8'));
}
