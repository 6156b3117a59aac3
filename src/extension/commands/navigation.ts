import * as vscode from 'vscode';
import { messageOf } from '../../model/errors';
import { lookupOf } from '../../model/labels';
import type { TrackedSession } from '../debug/sessions';
import type { Display } from '../display';
import { log } from '../log';
import { freshSnapshot } from '../shown';
import { openSource } from '../source/files';
import type { Target } from '../views/row';

const FOCUS_LIMIT_MS = 3000;

let focusing = Promise.resolve();

/** Selects the thread and frame in the debugger, if it has them, and opens the line. */
export async function goTo({ session, shown }: Display, target: Target, column?: vscode.ViewColumn): Promise<void> {
  const { place, tid } = target;
  const snapshot = freshSnapshot(shown);
  const isDebugged = session && snapshot && tid !== undefined && !lookupOf(snapshot).otherProcessOf(tid);
  // VS Code opens a newly focused frame a moment later, which would undo the next click. So clicks take turns.
  if (isDebugged) focusing = focusing.then(() => focusThread(session, tid));
  await focusing;
  if (place) await openSource(place, column);
  else vscode.window.setStatusBarMessage('No source line is known for this.', 3000);
}

/** Resolves once VS Code has a frame in focus again. */
function focusThread(session: TrackedSession, tid: number): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(limit);
      subscription.dispose();
      resolve();
    };
    const limit = setTimeout(done, FOCUS_LIMIT_MS);
    const subscription = vscode.debug.onDidChangeActiveStackItem((item) => {
      if (item instanceof vscode.DebugStackFrame) done();
    });
    session.focusThread(tid).then(
      (focused) => focused || done(),
      (error: unknown) => {
        log.warn(messageOf(error));
        done();
      },
    );
  });
}
