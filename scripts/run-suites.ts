// Runs each named suite in a mocha of its own, two at a time, and ends with the count of them all.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../test/support/paths';
import type { Tally } from '../test/support/reporter';

/** These need the `vscode` module, so test/editor/extension-host.test.ts runs them inside the editor. */
const IN_EXTENSION_HOST = 'test/editor/suite/**';

/** The suites that are not simply a folder of `test`. */
const SUITES: Record<string, { files: string[]; env?: NodeJS.ProcessEnv }> = {
  quick: {
    files: [
      'test/unit/**/*.test.ts',
      ...['stalls/threads', 'stalls/processes', 'proc/check', 'gdb/printers'].map(
        (name) => `test/integration/${name}.test.ts`,
      ),
    ],
  },
  'editor-newest': { files: ['test/editor/**/*.test.ts'], env: { LOCKSCOPE_EDITOR: 'newest' } },
};
/** These drive an editor, and mostly wait for it, so they run beside the others. */
const WITH_EDITOR = ['editor', 'editor-newest', 'package'];

/** A suite that runs beside another prints when it is over. */
async function run(suite: string, isBeside: boolean): Promise<Tally> {
  const { files = [`test/${suite}/**/*.test.ts`], env } = SUITES[suite] ?? {};
  const folder = scratchFolder();
  const [file, log] = [join(folder, 'tally.json'), join(folder, 'log')];
  const reporter = ['--reporter', join(ROOT, 'test/support/reporter.ts'), '--reporter-option', `tally=${file}`];
  const output = openSync(log, 'w');
  const mocha = spawn(
    join(ROOT, 'node_modules/.bin/mocha'),
    [...reporter, '--exit', '--fail-zero', '--ignore', IN_EXTENSION_HOST, ...files],
    { cwd: ROOT, env: { ...process.env, ...env }, stdio: isBeside ? ['ignore', output, output] : 'inherit' },
  );
  const [status, signal] = await once(mocha, 'exit');
  closeSync(output);
  if (isBeside) console.log(`\nThe ${suite} suite:\n${readFileSync(log, 'utf8')}`);
  const finished = existsSync(file);
  const tally: Tally = finished ? JSON.parse(readFileSync(file, 'utf8')) : { passed: 0, failed: [], skipped: [] };
  if (!finished || (status !== 0 && tally.failed.length === 0)) {
    tally.failed.push(`the suite crashed or ran no test (${signal ?? `exit code ${status}`})`);
  }
  const named = (lines: string[]): string[] => lines.map((line) => `${suite}: ${line}`);
  return { passed: tally.passed, failed: named(tally.failed), skipped: named(tally.skipped) };
}

async function inTurn(suites: string[], isBeside: boolean): Promise<Tally[]> {
  const tallies: Tally[] = [];
  for (const suite of suites) tallies.push(await run(suite, isBeside));
  return tallies;
}

async function main(suites: string[]): Promise<void> {
  const plain = suites.filter((suite) => !WITH_EDITOR.includes(suite));
  const withEditor = suites.filter((suite) => WITH_EDITOR.includes(suite));
  const tallies = (await Promise.all([inTurn(plain, false), inTurn(withEditor, plain.length > 0)])).flat();
  const passed = tallies.reduce((sum, tally) => sum + tally.passed, 0);
  const failed = tallies.flatMap((tally) => tally.failed);
  const skipped = tallies.flatMap((tally) => tally.skipped);

  for (const line of skipped) console.log(`skipped: ${line}`);
  for (const line of failed) console.log(`FAILED: ${line}`);
  console.log(`${passed} passed, ${failed.length} failed${skipped.length > 0 ? `, ${skipped.length} skipped` : ''}`);
  process.exitCode = failed.length > 0 ? 1 : 0;
}

void main(process.argv.slice(2));
