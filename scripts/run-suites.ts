// Runs each named folder of `test` in a mocha of its own, and ends with the count of them all.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../test/support/paths';
import type { Tally } from '../test/support/reporter';

/** These need the `vscode` module, so test/editor/extension-host.test.ts runs them inside the editor. */
const IN_EXTENSION_HOST = 'test/editor/suite/**';

function run(suite: string): Tally {
  const file = join(scratchFolder(), 'tally.json');
  const reporter = ['--reporter', join(ROOT, 'test/support/reporter.ts'), '--reporter-option', `tally=${file}`];
  const { status, signal } = spawnSync(
    join(ROOT, 'node_modules/.bin/mocha'),
    [...reporter, '--exit', '--fail-zero', '--ignore', IN_EXTENSION_HOST, `test/${suite}/**/*.test.ts`],
    { cwd: ROOT, stdio: 'inherit' },
  );
  const finished = existsSync(file);
  const tally: Tally = finished ? JSON.parse(readFileSync(file, 'utf8')) : { passed: 0, failed: [], skipped: [] };
  if (!finished || (status !== 0 && tally.failed.length === 0)) {
    tally.failed.push(`the ${suite} suite crashed or ran no test (${signal ?? `exit code ${status}`})`);
  }
  return tally;
}

const tallies = process.argv.slice(2).map(run);
const passed = tallies.reduce((sum, tally) => sum + tally.passed, 0);
const failed = tallies.flatMap((tally) => tally.failed);
const skipped = tallies.flatMap((tally) => tally.skipped);

for (const line of skipped) console.log(`skipped: ${line}`);
for (const line of failed) console.log(`FAILED: ${line}`);
console.log(`${passed} passed, ${failed.length} failed${skipped.length > 0 ? `, ${skipped.length} skipped` : ''}`);
process.exitCode = failed.length > 0 ? 1 : 0;
