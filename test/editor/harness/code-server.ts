import { execFileSync, spawn } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Context } from 'mocha';
import type { Page } from 'playwright-core';
import { launchChromium } from '../../support/chromium';
import { condaFolder } from '../../support/conda';
import { scratchFolder } from '../../support/paths';
import { stopperOf } from '../../support/programs';
import { skip } from '../../support/skip';
import { PATIENCE } from './until';

const QUIET_SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'workbench.reduceMotion': 'on',
  'extensions.ignoreRecommendations': true,
  'editor.minimap.enabled': false,
  'git.enabled': false,
  'chat.disableAIFeatures': true,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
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

const NO_MICROMAMBA = 'the newest code-server comes from conda-forge, and micromamba is not installed';
const wantsNewest = process.env.LOCKSCOPE_EDITOR === 'newest';

/** For the `before` hook of a suite that starts an editor. */
export function skipWithoutEditor(context: Context): void {
  if (wantsNewest && !condaFolder('code-server')) skip(context, NO_MICROMAMBA);
}

/** The oldest VS Code that package.json allows, or with LOCKSCOPE_EDITOR=newest conda-forge's, which needs its own Node. */
function installed(): { node: string; entry: string } {
  if (wantsNewest) {
    const folder = condaFolder('code-server');
    if (!folder) throw new Error(NO_MICROMAMBA);
    return { node: join(folder, 'bin/node'), entry: join(folder, 'share/code-server/out/node/entry.js') };
  }
  const installer = join(__dirname, 'install-code-server.sh');
  const entry = execFileSync('bash', [installer], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
  return { node: process.execPath, entry };
}

export async function startCodeServer(options: ServerOptions = {}): Promise<CodeServer> {
  const { node, entry } = installed();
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
    execFileSync(node, [entry, ...folders, '--install-extension', vsix], { env });
  }

  const flags = ['--bind-addr=127.0.0.1:0', '--disable-telemetry', '--disable-update-check', '--disable-proxy'];
  if (!options.untrusted) flags.push('--disable-workspace-trust');
  const { url, stop } = await serve([node, entry, ...folders, ...flags], env);
  const browser = await launchChromium();
  const page = await browser.newPage({
    viewport: { width: 1440, height: 900 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  page.setDefaultTimeout(PATIENCE * 1000);
  return { url, page, close: () => browser.close().finally(stop) };
}

/** code-server gives its own child process ten seconds to load, which a busy machine can miss. Then it is tried again. */
function serve(command: string[], env: NodeJS.ProcessEnv, tries = 5): Promise<{ url: string; stop(): void }> {
  const server = spawn(command[0], command.slice(1), { env, detached: true });
  const stop = stopperOf(server);

  return new Promise((resolve, reject) => {
    let output = '';
    const failed = () => {
      stop();
      if (tries > 1 && output.includes('timed out')) resolve(serve(command, env, tries - 1));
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
