import * as vscode from 'vscode';
import { messageOf } from '../../model/errors';
import { lookupOf } from '../../model/labels';
import type { Display } from '../display';
import { log } from '../log';
import { freshSnapshot } from '../shown';
import { openSource } from '../source/files';
import type { Target } from '../views/row';

/** Selects the thread and frame in the debugger, if it has them, and opens the line. */
export async function goTo({ session, shown }: Display, target: Target, column?: vscode.ViewColumn): Promise<void> {
  const { place, tid, frame } = target;
  const snapshot = freshSnapshot(shown);
  if (session && snapshot && tid !== undefined && !lookupOf(snapshot).otherProcessOf(tid)) {
    await session.focusThread(tid, frame).catch((error: unknown) => log.warn(messageOf(error)));
  }
  if (place) await openSource(place, column);
  else vscode.window.setStatusBarMessage('No source line is known for this.', 3000);
}
