import Mocha from 'mocha';
import { writeFileSync } from 'node:fs';
import { skipReasonOf } from './skip';

export interface Tally {
  passed: number;
  failed: string[];
  /** Each with its reason. */
  skipped: string[];
}

/** Mocha's usual output, and at the end a Tally in the file that the reporter option `tally` names. */
module.exports = class extends Mocha.reporters.Spec {
  constructor(runner: Mocha.Runner, options: Mocha.MochaOptions) {
    super(runner, options);
    const tally: Tally = { passed: 0, failed: [], skipped: [] };
    runner.on('pass', () => tally.passed++);
    runner.on('fail', (test) => tally.failed.push(test.fullTitle()));
    runner.on('pending', (test) =>
      tally.skipped.push(`${test.fullTitle()}: ${skipReasonOf(test) ?? 'no reason given'}`),
    );
    runner.on('end', () => writeFileSync(options.reporterOptions.tally, JSON.stringify(tally)));
  }
};
