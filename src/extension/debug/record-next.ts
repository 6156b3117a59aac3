import * as vscode from 'vscode';
import { OWN_TYPE } from '../../sources/dap/link';

/** VS Code does not say which configuration is selected. So F5 is pressed, and what that starts is changed on its way. */
export class RecordNext implements vscode.DebugConfigurationProvider {
  private isWanted = false;

  async start(): Promise<void> {
    this.isWanted = true;
    try {
      await vscode.commands.executeCommand('workbench.action.debug.start');
    } finally {
      this.isWanted = false;
    }
  }

  resolveDebugConfigurationWithSubstitutedVariables(
    _folder: unknown,
    configuration: vscode.DebugConfiguration,
  ): vscode.DebugConfiguration | undefined {
    if (!this.isWanted) return configuration;
    if (configuration.type === OWN_TYPE && configuration.request === 'launch')
      return { ...configuration, record: true };
    void vscode.window.showErrorMessage(
      'This command records a "launch" configuration of the type "lockscope". For any other, run "lockscope record" ' +
        "in a terminal, and put what it prints into the program's environment.",
    );
    return undefined;
  }
}
