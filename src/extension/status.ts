import * as vscode from 'vscode';
import type { Verdict } from '../model/labels';
import type { Display } from './display';
import { inLabel } from './literal';
import { freshSnapshot } from './shown';
import { statusOf } from './status-text';
import type { HangWatcher } from './watch/hang-watcher';

const LOOKS: Record<Verdict['level'], { icon: string; background?: string }> = {
  hang: { icon: 'error', background: 'statusBarItem.errorBackground' },
  suspicion: { icon: 'warning', background: 'statusBarItem.warningBackground' },
  stall: { icon: 'watch' },
  clear: { icon: 'lock' },
};

/** Shows in the status bar the verdict of a stop or a dump, or what the watcher sees in the running program. */
export function registerStatus(display: Display, watcher: HangWatcher): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('verdict', vscode.StatusBarAlignment.Left);
  item.name = 'Lockscope';
  const update = (): void => {
    const shown = freshSnapshot(display.shown);
    const snapshot = shown ?? watcher.seen;
    if (!snapshot) return item.hide();
    const { level, short, text } = statusOf(snapshot);
    const { icon } = LOOKS[level];
    // What the watcher reports has lasted, which a stall at a breakpoint has not.
    const { background } = LOOKS[level === 'stall' && !shown ? 'suspicion' : level];
    item.text = `$(${icon}) ${inLabel(short)}`;
    item.tooltip = `Lockscope: ${text}${shown ? '' : '\nClick to pause the program and look.'}`;
    item.command = shown ? 'lockscope.showViews' : 'lockscope.pauseAndShow';
    item.backgroundColor = background ? new vscode.ThemeColor(background) : undefined;
    item.show();
  };
  return vscode.Disposable.from(display.onDidChangeSnapshot(update), watcher.onDidChange(update), item);
}
