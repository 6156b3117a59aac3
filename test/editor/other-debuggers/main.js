/* eslint-disable @typescript-eslint/no-require-imports, no-undef -- VS Code loads this file as it is. */
const vscode = require('vscode');

exports.activate = ({ extension }) => {
  for (const { type } of extension.packageJSON.contributes.debuggers) {
    vscode.debug.registerDebugAdapterDescriptorFactory(type, {
      createDebugAdapterDescriptor: ({ configuration: { command } }) =>
        new vscode.DebugAdapterExecutable(command[0], command.slice(1)),
    });
  }
};
