import { basename, dirname, resolve } from 'node:path';
import * as vscode from 'vscode';
import { LockscopeError } from '../../model/errors';
import { OWN_TYPE } from '../../sources/dap/link';
import { reportingFailure } from '../commands/feedback';
import { readSettings } from '../settings';
import { readBuildSettings } from './build-settings';
import { Builder, type Choice } from './builder';
import { ProgramChooser } from './first-run';
import { pickProcess } from './process-picker';
import { RecordNext } from './record-next';
import { openSample } from './sample';

const PICK_PROCESS = '${command:pickProcess}';
const PATHS = ['program', 'cwd', 'coreFile', 'sysroot', 'suppressions'];

type Folder = vscode.WorkspaceFolder | undefined;

/** Completes configurations, and starts the adapter for them. */
class Launcher implements vscode.DebugConfigurationProvider, vscode.DebugAdapterDescriptorFactory {
  /** The programs that have been built for a session that is yet to start. */
  private readonly fresh = new Set<string>();
  private readonly chooser: ProgramChooser;

  constructor(
    private readonly extension: vscode.ExtensionContext,
    private readonly builder: Builder,
  ) {
    this.chooser = new ProgramChooser(extension);
  }

  async resolveDebugConfiguration(
    folder: Folder,
    configuration: vscode.DebugConfiguration,
  ): Promise<vscode.DebugConfiguration | undefined> {
    requireTrust();
    if (!configuration.request) {
      const launch = await this.launchOf(await this.chooser.choose(folder), folder);
      return launch && { ...configuration, ...launch };
    }
    const hasTarget = ['processId', 'coreFile', 'remote'].some((name) => name in configuration);
    if (configuration.request !== 'attach' || hasTarget) return configuration;
    return { ...configuration, processId: PICK_PROCESS };
  }

  resolveDebugConfigurationWithSubstitutedVariables(
    folder: Folder,
    configuration: vscode.DebugConfiguration,
  ): vscode.DebugConfiguration | undefined {
    // VS Code leaves the variable as it is when the user closes the picker.
    if (configuration.processId === PICK_PROCESS) return undefined;
    const root = folder?.uri.fsPath;
    const resolved: vscode.DebugConfiguration = { ...configuration };
    resolved.gdbPath ||= readSettings(folder).gdbPath;
    // The Debug Console would open over the terminal.
    if (resolved.console === 'integratedTerminal') resolved.internalConsoleOptions ??= 'neverOpen';
    if (root === undefined) return resolved;
    if (resolved.request === 'launch') resolved.cwd ??= root;
    // A gdb's bare name is for the PATH to find.
    for (const name of String(resolved.gdbPath).includes('/') ? [...PATHS, 'gdbPath'] : PATHS) {
      if (typeof resolved[name] === 'string' && resolved[name]) resolved[name] = resolve(root, resolved[name]);
    }
    return resolved;
  }

  /** Restart resolves no configuration again, and this is all of it that an extension sees. */
  async createDebugAdapterDescriptor(session: vscode.DebugSession): Promise<vscode.DebugAdapterDescriptor> {
    const choice = session.configuration.chosenByF5 as Choice | undefined;
    const isReady =
      !choice || this.fresh.delete(choice.program) || (await this.builder.build(choice, session.workspaceFolder));
    if (!isReady) throw new vscode.CancellationError();
    const adapter = this.extension.asAbsolutePath('dist/adapter.js');
    return new vscode.DebugAdapterExecutable(process.execPath, [adapter], { env: { ELECTRON_RUN_AS_NODE: '1' } });
  }

  async chooseAndStart(): Promise<void> {
    requireTrust();
    const open = vscode.window.activeTextEditor?.document.uri;
    const folder = (open && vscode.workspace.getWorkspaceFolder(open)) ?? vscode.workspace.workspaceFolders?.[0];
    const launch = await this.launchOf(await this.chooser.ask(folder), folder);
    if (launch) await vscode.debug.startDebugging(folder, launch);
  }

  private async launchOf(choice: Choice | undefined, folder: Folder): Promise<vscode.DebugConfiguration | undefined> {
    if (!choice) return undefined;
    const { program, source } = choice;
    // VS Code saves all but untitled files before it debugs, unless the user has turned that off.
    await vscode.workspace.textDocuments.find(({ fileName, isDirty }) => isDirty && fileName === source?.path)?.save();
    if (!(await this.builder.build(choice, folder))) return undefined;
    this.fresh.add(program);
    const cwd = folder?.uri.fsPath ?? dirname(source?.path ?? program);
    const { console } = readBuildSettings(folder);
    return { type: OWN_TYPE, request: 'launch', name: basename(program), program, cwd, console, chosenByF5: choice };
  }
}

/** VS Code asks for trust before it debugs. This holds even so, as a configuration or a build can run any command. */
function requireTrust(): void {
  if (vscode.workspace.isTrusted) return;
  throw new LockscopeError('Lockscope debugs only in a trusted workspace.', { code: 'untrusted-workspace' });
}

/** Makes the debug type `lockscope` work. */
export function registerLockscopeDebugger(extension: vscode.ExtensionContext): void {
  const builder = new Builder();
  const launcher = new Launcher(extension, builder);
  const recordNext = new RecordNext();
  const command = (id: string, run: () => unknown): vscode.Disposable =>
    vscode.commands.registerCommand(`lockscope.${id}`, () => reportingFailure(run));
  extension.subscriptions.push(
    builder,
    vscode.commands.registerCommand('lockscope.pickProcess', async () => (await pickProcess())?.toString()),
    command('chooseProgram', () => launcher.chooseAndStart()),
    command('openSample', () => openSample(extension)),
    command('startRecording', () => recordNext.start()),
    vscode.debug.registerDebugConfigurationProvider(OWN_TYPE, launcher),
    vscode.debug.registerDebugConfigurationProvider('*', recordNext),
    vscode.debug.registerDebugAdapterDescriptorFactory(OWN_TYPE, launcher),
  );
}
