import * as vscode from 'vscode';
import { messageOf } from '../../model/errors';
import type { Context } from '../context';
import type { TrackedSession } from '../debug/sessions';
import { log } from '../log';
import { openSource } from '../source/files';
import type { Target } from '../views/row';

const FOCUS_LIMIT_MS = 3000;

let focusing = Promise.resolve();

export async function goToSource({ display: { session } }: Context, { place, tid }: Target): Promise<void> {
  // VS Code opens a newly focused frame a moment later, which would undo the next click. So clicks take turns.
  if (session && tid !== undefined) focusing = focusing.then(() => focusThread(session, tid));
  await focusing;
  if (place) await openSource(place);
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
