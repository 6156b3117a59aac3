import * as vscode from 'vscode';

/** Makes the debug type `lockscope` work. */
export function registerLockscopeDebugger(context: vscode.ExtensionContext): void {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory('lockscope', {
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(process.execPath, [context.asAbsolutePath('dist/adapter.js')], {
          env: { ELECTRON_RUN_AS_NODE: '1' },
        }),
    }),
  );
}
