import { Test } from 'mocha';
import assert from 'node:assert/strict';
import { skipWithoutEditor } from './harness/code-server';
import { runHostSuite } from './harness/host';
import type { HostResult } from './harness/in-host';
import { START_TIMEOUT } from './harness/shared';

/** Repeats an outcome from the extension host, so that this run reports and counts it. */
function replay({ title, state, error }: HostResult): Test {
  if (state === 'pending') return new Test(title);
  return new Test(title, () => {
    if (state === 'failed') assert.fail(error);
  });
}

describe('in the extension host', function () {
  this.timeout(START_TIMEOUT);
  let results: HostResult[];

  before(function () {
    skipWithoutEditor(this);
  });
  before(async () => {
    results = await runHostSuite();
    for (const result of results) this.addTest(replay(result));
  });

  it('the suite has tests to run', () => assert.ok(results.length > 0));
});
