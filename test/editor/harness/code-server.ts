import { execFileSync, spawn } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { launchChromium } from '../../support/chromium';
import { scratchFolder } from '../../support/paths';
import { stopperOf } from '../../support/programs';
import { PATIENCE } from './until';

const QUIET_SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'workbench.reduceMotion': 'on',
  'extensions.ignoreRecommendations': true,
  'editor.minimap.enabled': false,
  'git.enabled': false,
  'task.autoDetect': 'off',
  'remote.autoForwardPorts': false,
  'security.workspace.trust.startupPrompt': 'never',
  'telemetry.telemetryLevel': 'off',
};

export interface ServerOptions {
  /** Packages to install. */
  packages?: string[];
  /** Unpacked extensions to install. */
  extensions?: string[];
  /** Leaves Workspace Trust on, so that a folder opens in Restricted Mode. */
  untrusted?: boolean;
  env?: NodeJS.ProcessEnv;
}

export interface CodeServer {
  url: string;
  /** A blank page of a Chromium that can reach this machine only. */
  page: Page;
  close(): Promise<void>;
}

export async function startCodeServer(options: ServerOptions = {}): Promise<CodeServer> {
  const installer = join(__dirname, 'install-code-server.sh');
  const entry = execFileSync('bash', [installer], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
  const home = scratchFolder();
  mkdirSync(join(home, 'data/User'), { recursive: true });
  writeFileSync(join(home, 'data/User/settings.json'), JSON.stringify(QUIET_SETTINGS));
  writeFileSync(join(home, 'config.yaml'), 'auth: none\n');
  const folders = ['--config', 'config.yaml', '--user-data-dir', 'data', '--extensions-dir', 'extensions'].map(
    (word) => (word.startsWith('--') ? word : join(home, word)),
  );
  const env = { ...process.env, ...options.env, EXTENSIONS_GALLERY: '{}', XDG_DATA_HOME: home };

  options.extensions?.forEach((folder, i) => cpSync(folder, join(home, `extensions/${i}`), { recursive: true }));
  for (const vsix of options.packages ?? []) {
    execFileSync(process.execPath, [entry, ...folders, '--install-extension', vsix], { env });
  }

  const flags = ['--bind-addr=127.0.0.1:0', '--disable-telemetry', '--disable-update-check', '--disable-proxy'];
  if (!options.untrusted) flags.push('--disable-workspace-trust');
  const { url, stop } = await serve([entry, ...folders, ...flags], env);
  const browser = await launchChromium();
  const page = await browser.newPage({
    viewport: { width: 1440, height: 900 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  page.setDefaultTimeout(PATIENCE * 1000);
  return { url, page, close: () => browser.close().finally(stop) };
}

/** code-server gives its own child process ten seconds to load, which a busy machine can miss. Then it is tried again. */
function serve(args: string[], env: NodeJS.ProcessEnv, tries = 5): Promise<{ url: string; stop(): void }> {
  const server = spawn(process.execPath, args, { env, detached: true });
  const stop = stopperOf(server);

  return new Promise((resolve, reject) => {
    let output = '';
    const failed = () => {
      stop();
      if (tries > 1 && output.includes('timed out')) resolve(serve(args, env, tries - 1));
      else reject(new Error(`code-server ended before it listened:\n${output}`));
    };
    server.on('exit', failed);
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (chunk) => {
        if (process.env.LOCKSCOPE_VERBOSE) process.stderr.write(chunk);
        const url = /listening on (http:\S+)\s/.exec((output += chunk))?.[1];
        if (!url) return;
        server.off('exit', failed);
        resolve({ url, stop });
      });
    }
  });
}
