import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Page } from 'playwright-core';
import type * as vscode from 'vscode';
import { ROOT, scratchFolder } from '../../support/paths';
import { startCodeServer, type CodeServer } from './code-server';
import { until, within } from './until';

const THEMES = {
  light: ['Default Light Modern', 'vs'],
  dark: ['Default Dark Modern', 'vs-dark'],
  contrast: ['Default High Contrast', 'hc-black'],
};

let vsix: string | undefined;

/** The package, made once from what is in `dist` now. */
export function packagedExtension(): string {
  if (!vsix) {
    const file = join(scratchFolder(), 'lockscope.vsix');
    execFileSync(process.execPath, ['--import', 'tsx', 'scripts/package.ts', file], { cwd: ROOT });
    vsix = file;
  }
  return vsix;
}

/** A real VS Code in a real browser, with the packaged extension installed and one folder open. */
export class Workbench {
  readonly page: Page;
  private readonly calls: { resolve(result: unknown): void; reject(error: Error): void }[] = [];

  static async start({ folder = join(scratchFolder(), 'project'), untrusted = false } = {}): Promise<Workbench> {
    mkdirSync(folder, { recursive: true });
    const address = join(scratchFolder(), 'driver');
    const listener = createServer().listen(address).unref();
    const connection = once(listener, 'connection');
    const server = await startCodeServer({
      packages: [packagedExtension()],
      extensions: [join(__dirname, 'driver'), join(__dirname, '../other-debuggers')],
      env: { LOCKSCOPE_DRIVER_SOCKET: address },
      untrusted,
    });
    const load = async () => {
      await server.page.goto(`${server.url}?folder=${encodeURIComponent(folder)}`, { timeout: 180_000 });
      return within(120, 'the extension host to start', connection);
    };
    try {
      // On a busy machine VS Code gives up on its extension host, and only a reload brings another.
      const [driver] = await load().catch(load);
      return new Workbench(folder, server, driver);
    } catch (error) {
      await server.close();
      throw error;
    } finally {
      listener.close();
    }
  }

  private constructor(
    readonly folder: string,
    private readonly server: CodeServer,
    private readonly driver: Socket,
  ) {
    this.page = server.page;
    const answers = createInterface({ input: driver }).on('error', () => driver.destroy());
    answers.on('line', (line) => {
      const { id, result, error } = JSON.parse(line);
      if (error) this.calls[id].reject(new Error(error));
      else this.calls[id].resolve(result);
    });
  }

  /** Runs `action` in the extension host. It travels as source text, so it sees only its arguments, which are JSON. */
  run<Args extends unknown[], Result>(action: (api: typeof vscode, ...args: Args) => Result, ...args: Args) {
    const answer = new Promise<Awaited<Result>>((resolve, reject) => {
      const id = this.calls.push({ resolve, reject }) - 1;
      this.driver.write(`${JSON.stringify({ id, source: action.toString(), args })}\n`);
    });
    return within(180, 'the extension host to answer', answer);
  }

  /** Runs a command to its end. For one that asks the user something, answer first and await this afterwards. */
  async command(id: string, ...args: unknown[]): Promise<void> {
    await this.run(async (api, id, args) => void (await api.commands.executeCommand(id, ...args)), id, args);
  }

  /** Changes a user setting; with no value, restores its default. */
  async configure(key: string, value?: unknown): Promise<void> {
    await this.run(
      (api, key, value) => api.workspace.getConfiguration().update(key, value ?? undefined, true),
      key,
      value,
    );
  }

  async open(path: string): Promise<void> {
    await this.run(async (api, path) => void (await api.window.showTextDocument(api.Uri.file(path))), path);
  }

  /** Starts a debug session of type `lockscope`, unless the configuration names another. */
  async debug(configuration: object): Promise<void> {
    const full = { type: 'lockscope', request: 'launch', name: 'test', ...configuration };
    const started = await this.run(
      (api, full) => api.debug.startDebugging(api.workspace.workspaceFolders![0], full),
      full,
    );
    if (!started) throw new Error('The debug session did not start');
  }

  async theme(name: keyof typeof THEMES): Promise<void> {
    const [id, className] = THEMES[name];
    await this.configure('workbench.colorTheme', id);
    await this.page.waitForSelector(`.monaco-workbench.${className}`);
  }

  /** With LOCKSCOPE_SCREENSHOTS set to a folder, saves there how the window looks in a dark and a light theme. */
  async screenshots(name: string, prepare?: () => Promise<unknown>): Promise<void> {
    const folder = process.env.LOCKSCOPE_SCREENSHOTS;
    if (!folder) return;
    for (const theme of ['dark', 'light'] as const) {
      await this.theme(theme);
      await prepare?.();
      await this.page.screenshot({ path: join(folder, `${name}-${theme}.png`) });
    }
  }

  /** Ends every debug session, and clears away breakpoints, editors, prompts and notifications. */
  async reset(): Promise<void> {
    await this.page.keyboard.press('Escape');
    await until('the debug sessions to end', () =>
      this.run(async (api) => {
        api.debug.removeBreakpoints(api.debug.breakpoints);
        if (api.debug.activeDebugSession) await api.debug.stopDebugging();
        return !api.debug.activeDebugSession;
      }),
    );
    await this.command('workbench.action.closeAllEditors');
    await this.makeRoomForNotifications();
  }

  /** Call before a notification is expected. VS Code shows at most three in 800 ms, progress included. */
  async makeRoomForNotifications(): Promise<void> {
    await this.command('notifications.clearAll');
    await this.page.waitForTimeout(850);
  }

  async close(): Promise<void> {
    await this.reset().finally(() => {
      this.driver.destroy();
      return this.server.close();
    });
  }
}
