import { dirname, resolve } from 'node:path';
import * as vscode from 'vscode';
import { OWN_TYPE } from '../../sources/dap/link';
import { readSettings } from '../settings';
import { launchOf, programToDebug } from './first-run';
import { pickProcess } from './process-picker';

const PICK_PROCESS = '${command:pickProcess}';
const PATHS = ['program', 'cwd', 'coreFile', 'sysroot'];

function configurations(storage: string): vscode.DebugConfigurationProvider {
  return {
    async resolveDebugConfiguration(folder, configuration) {
      // VS Code asks for trust before it debugs. This holds even so, as a configuration can name any command.
      if (!vscode.workspace.isTrusted) throw new Error('Lockscope debugs only in a trusted workspace.');
      if (!configuration.request) {
        const open = vscode.window.activeTextEditor?.document.fileName;
        const program = await programToDebug(storage, folder?.uri);
        const cwd = folder?.uri.fsPath ?? (open && dirname(open));
        return program === undefined ? undefined : { ...configuration, ...launchOf(program), cwd };
      }
      const hasTarget = ['processId', 'coreFile', 'remote'].some((name) => name in configuration);
      if (configuration.request !== 'attach' || hasTarget) return configuration;
      return { ...configuration, processId: PICK_PROCESS };
    },

    resolveDebugConfigurationWithSubstitutedVariables(folder, configuration) {
      // VS Code leaves the variable as it is when the user closes the picker.
      if (configuration.processId === PICK_PROCESS) return undefined;
      const root = folder?.uri.fsPath;
      const resolved: vscode.DebugConfiguration = { ...configuration };
      resolved.gdbPath ||= readSettings(folder).gdbPath;
      if (root === undefined) return resolved;
      if (resolved.request === 'launch') resolved.cwd ??= root;
      // A gdb's bare name is for the PATH to find.
      for (const name of String(resolved.gdbPath).includes('/') ? [...PATHS, 'gdbPath'] : PATHS) {
        if (typeof resolved[name] === 'string' && resolved[name]) resolved[name] = resolve(root, resolved[name]);
      }
      return resolved;
    },
  };
}

/** Makes the debug type `lockscope` work. */
export function registerLockscopeDebugger(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.commands.registerCommand('lockscope.pickProcess', async () => (await pickProcess())?.toString()),
    vscode.debug.registerDebugConfigurationProvider(OWN_TYPE, configurations(context.globalStorageUri.fsPath)),
    vscode.debug.registerDebugAdapterDescriptorFactory(OWN_TYPE, {
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(process.execPath, [context.asAbsolutePath('dist/adapter.js')], {
          env: { ELECTRON_RUN_AS_NODE: '1' },
        }),
    }),
  );
}
