import Mocha from 'mocha';
import { writeFileSync } from 'node:fs';
import { skipReasonOf } from './skip';

export interface Tally {
  passed: number;
  /** Each with the start of its error, for those who see only the end of a run. */
  failed: string[];
  /** Each with its reason. */
  skipped: string[];
}

function startOf(error: Error): string {
  const lines = String(error.message).split('\n').filter(Boolean).slice(0, 8);
  const place = /\btest\/\S+\.test\.ts:\d+/.exec(error.stack ?? '') ?? [];
  return [...lines, ...place].map((line) => `    ${line.slice(0, 200)}`).join('\n');
}

/** Mocha's usual output, and at the end a Tally in the file that the reporter option `tally` names. */
module.exports = class extends Mocha.reporters.Spec {
  constructor(runner: Mocha.Runner, options: Mocha.MochaOptions) {
    super(runner, options);
    const tally: Tally = { passed: 0, failed: [], skipped: [] };
    runner.on('pass', () => tally.passed++);
    runner.on('fail', (test, error) => tally.failed.push(`${test.fullTitle()}\n${startOf(error)}`));
    runner.on('pending', (test) =>
      tally.skipped.push(`${test.fullTitle()}: ${skipReasonOf(test) ?? 'no reason given'}`),
    );
    runner.on('end', () => writeFileSync(options.reporterOptions.tally, JSON.stringify(tally)));
  }
};
