import * as vscode from 'vscode';
import { LockscopeError } from '../../model/errors';
import type { Context } from '../context';
import type { TrackedSession } from '../debug/sessions';
import { expressionAt } from '../source/expression';
import type { Row } from '../views/row';
import { answerTo, withProgress } from './feedback';

export async function refresh(context: Context): Promise<void> {
  const session = stoppedSession(context);
  await withProgress('Reading the locks', (signal) => session.capture({ again: true, signal }));
}

export async function pauseAndShow({ sessions, views }: Context): Promise<void> {
  await sessions.active?.pause();
  await views.reveal();
}

export async function watchLock(context: Context, given?: unknown): Promise<void> {
  const session = stoppedSession(context);
  const expression = typeof given === 'string' ? given : await askForExpression();
  await session.pin(expression.replace(/^\s*&/, '').trim());
  context.views.redraw();
  await context.views.reveal();
}

export function unwatchLock({ display, views }: Context, row?: Row): void {
  const { watched } = clicked(row);
  if (watched) display.session?.unpin(watched);
  views.redraw();
}

export async function toggleBreakOnChange({ display, views }: Context, row?: Row): Promise<void> {
  const { lock } = clicked(row);
  if (lock) await display.session?.toggleBreakOnChange(lock);
  views.redraw();
}

/** VS Code passes no row for a click that falls between its dropping the old rows and its getting the new ones. */
function clicked(row: Row | undefined): Row {
  if (!row)
    throw new LockscopeError('The view changed just as you clicked, so nothing was done. Click again.', {
      code: 'click-lost',
    });
  return row;
}

function stoppedSession({ sessions }: Context): TrackedSession {
  const session = sessions.active;
  if (!session) throw new LockscopeError('This needs a paused program. Start debugging first.', { code: 'no-session' });
  if (session.state.kind === 'running')
    throw new LockscopeError('The program is running. Pause it first.', { code: 'program-running' });
  return session;
}

function askForExpression(): Promise<string> {
  return answerTo(
    vscode.window.showInputBox({
      title: 'Watch Lock',
      prompt: 'An expression that is a lock or points to one, such as ((struct queue *)arg)->lock.',
      value: expressionAtCursor(),
      validateInput: (text) => (text.trim() === '' ? 'Enter an expression.' : undefined),
    }),
  );
}

function expressionAtCursor(): string | undefined {
  const editor = vscode.window.activeTextEditor;
  if (!editor) return undefined;
  const { document, selection } = editor;
  if (!selection.isEmpty) return selection.isSingleLine ? document.getText(selection) : undefined;
  return expressionAt(document.lineAt(selection.active).text, selection.active.character)?.text;
}
