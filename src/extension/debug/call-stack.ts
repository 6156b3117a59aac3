import * as vscode from 'vscode';
import type { CallStack } from '../../session/frame-focus';

const FOCUS_LIMIT_MS = 3000;
/** A move that ends on the frame that it started from is not reported. */
const MOVE_LIMIT_MS = 300;
const MOVES = { top: 'workbench.action.debug.callStackTop', down: 'workbench.action.debug.callStackDown' };

export function focusedFrameIdIn(session: vscode.DebugSession): number | undefined {
  const item = vscode.debug.activeStackItem;
  return item instanceof vscode.DebugStackFrame && item.session.id === session.id ? item.frameId : undefined;
}

function nextFocus(limit: number): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      subscription.dispose();
      resolve();
    };
    const timer = setTimeout(done, limit);
    const subscription = vscode.debug.onDidChangeActiveStackItem((item) => {
      if (item instanceof vscode.DebugStackFrame) done();
    });
  });
}

export const callStack: CallStack = {
  nextFocus: () => nextFocus(FOCUS_LIMIT_MS),
  async move(to) {
    const before = vscode.debug.activeStackItem;
    await vscode.commands.executeCommand(MOVES[to]);
    if (vscode.debug.activeStackItem === before) await nextFocus(to === 'top' ? MOVE_LIMIT_MS : FOCUS_LIMIT_MS);
  },
};
