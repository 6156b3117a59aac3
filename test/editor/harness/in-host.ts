// Runs inside the extension host, as the entry point of the suite's bundle.
import Mocha from 'mocha';
import { writeFileSync } from 'node:fs';

export interface HostResult {
  title: string;
  state: 'passed' | 'failed' | 'pending';
  error?: string;
}

export async function runSuite(loadTests: () => void): Promise<void> {
  const mocha = new Mocha({ timeout: 120_000, reporter: 'min', grep: process.env.LOCKSCOPE_GREP });
  mocha.suite.emit('pre-require', globalThis, 'suite', mocha);
  loadTests();
  const results: HostResult[] = [];
  await new Promise((resolve) =>
    mocha
      .run(resolve)
      .on('pass', (test) => results.push({ title: test.fullTitle(), state: 'passed' }))
      .on('pending', (test) => results.push({ title: test.fullTitle(), state: 'pending' }))
      .on('fail', (test, error) => results.push({ title: test.fullTitle(), state: 'failed', error: error.stack })),
  );
  writeFileSync(process.env.LOCKSCOPE_RESULTS!, JSON.stringify(results));
}
