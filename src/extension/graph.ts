import * as vscode from 'vscode';
import { reportingFailure } from './commands/feedback';
import { goTo } from './commands/navigation';
import type { Display } from './display';
import { GraphPanel } from './panel/graph-panel';
import type { Shown } from './shown';

const WITHOUT_SNAPSHOT: Partial<Record<Shown['mode'], string>> = {
  idle: 'Debug a C or C++ program and pause it, or open a saved dump, to see which thread waits for which.',
  running: 'The program is running. Pause it to see which thread waits for which.',
};

/** Makes the panel and keeps it showing what the views show. */
export function createGraph(extension: vscode.ExtensionContext, display: Display): GraphPanel {
  const graph = new GraphPanel({
    extensionUri: extension.extensionUri,
    goTo: (target, column) =>
      reportingFailure(async () => {
        // VS Code opens a selected frame in the active group, where it would cover the panel.
        const group = column === vscode.ViewColumn.One ? 'First' : 'Second';
        if (display.session) await vscode.commands.executeCommand(`workbench.action.focus${group}EditorGroup`);
        await goTo(display, target, column);
      }),
  });
  const update = ({ mode, snapshot, stale, failure }: Shown): void =>
    graph.update({ snapshot, stale, message: failure ?? WITHOUT_SNAPSHOT[mode] ?? 'Reading the locks…' });
  update(display.shown);
  extension.subscriptions.push(display.onDidChange(update), display.demandWhileVisible(graph));
  return graph;
}
