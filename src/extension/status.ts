import * as vscode from 'vscode';
import { verdictOf, type Verdict } from '../model/labels';
import type { Display } from './display';
import { inLabel } from './literal';

const LOOKS: Record<Verdict['level'], { icon: string; background?: string }> = {
  hang: { icon: 'error', background: 'statusBarItem.errorBackground' },
  suspicion: { icon: 'warning', background: 'statusBarItem.warningBackground' },
  stall: { icon: 'watch' },
  clear: { icon: 'lock' },
};

/** Shows the verdict in the status bar for as long as it holds. */
export function registerStatus(display: Display): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('verdict', vscode.StatusBarAlignment.Left);
  item.name = 'Lockscope';
  item.command = 'lockscope.showViews';
  const subscription = display.onDidChangeSnapshot((snapshot) => {
    if (!snapshot) return item.hide();
    const { level, short, text } = verdictOf(snapshot);
    const { icon, background } = LOOKS[level];
    item.text = `$(${icon}) ${inLabel(short)}`;
    item.tooltip = `Lockscope: ${text}`;
    item.backgroundColor = background ? new vscode.ThemeColor(background) : undefined;
    item.show();
  });
  return vscode.Disposable.from(subscription, item);
}
