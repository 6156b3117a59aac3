import { runTests } from '@vscode/test-electron';
import { build, type Plugin } from 'esbuild';
import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CACHE, ROOT, scratchFolder } from '../../support/paths';
import { startCodeServer } from './code-server';
import type { HostResult } from './in-host';
import { within } from './until';

const SUITE = join(ROOT, 'test/editor/suite');
const BUNDLE = join(ROOT, 'out/editor-suite.js');

const keepOwnFolder: Plugin = {
  name: 'keep __dirname',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: 'ts',
      contents: readFileSync(path, 'utf8').replaceAll('__dirname', JSON.stringify(dirname(path))),
    })),
};

async function bundleSuite(): Promise<void> {
  const wanted = (file: string) => file.endsWith('.test.ts') && file.includes(process.env.LOCKSCOPE_SUITE ?? '');
  const loads = readdirSync(SUITE)
    .filter(wanted)
    .map((file) => `require('./${file}');`);
  const contents = `exports.run = () => require('../harness/in-host').runSuite(() => { ${loads.join(' ')} });`;
  await build({
    stdin: { contents, resolveDir: SUITE },
    outfile: BUNDLE,
    bundle: true,
    platform: 'node',
    packages: 'external',
    plugins: [keepOwnFolder],
  });
}

async function inDesktop(folder: string, env: Record<string, string>): Promise<void> {
  await runTests({
    cachePath: join(CACHE, 'vscode'),
    extensionDevelopmentPath: ROOT,
    extensionTestsPath: BUNDLE,
    extensionTestsEnv: env,
    launchArgs: [folder, '--disable-extensions', '--user-data-dir', scratchFolder()],
  });
}

async function inCodeServer(folder: string, env: Record<string, string>): Promise<void> {
  const { url, page, close } = await startCodeServer({ env });
  try {
    const payload = JSON.stringify([
      ['extensionDevelopmentPath', `vscode-remote://remote${ROOT}`],
      ['extensionTestsPath', `vscode-remote://remote${BUNDLE}`],
    ]);
    const errors: string[] = [];
    page.on('console', (message) => {
      if (message.type() === 'error') errors.push(message.text());
      if (process.env.LOCKSCOPE_VERBOSE) console.error(message.text());
    });
    const exitCode = new Promise((resolve, reject) => {
      page
        .exposeFunction('codeAutomationExit', resolve)
        .then(() => page.goto(`${url}?${new URLSearchParams({ folder, payload })}`, { timeout: 180_000 }))
        .catch(reject);
    });
    if ((await within(600, 'the suite to end', exitCode)) !== 0)
      throw new Error(`The suite did not run to its end:\n${errors.join('\n')}`);
  } finally {
    await close();
  }
}

/** Runs test/editor/suite in an extension host: code-server's, or with LOCKSCOPE_EDITOR=desktop a downloaded VS Code's. */
export async function runHostSuite(): Promise<HostResult[]> {
  await bundleSuite();
  const results = join(scratchFolder(), 'results.json');
  const run = process.env.LOCKSCOPE_EDITOR === 'desktop' ? inDesktop : inCodeServer;
  // A killed extension host removes nothing, so its temporary files go where this process will.
  await run(scratchFolder(), { LOCKSCOPE_RESULTS: results, TMPDIR: scratchFolder() });
  return JSON.parse(readFileSync(results, 'utf8'));
}
