import * as vscode from 'vscode';
import { LockscopeError, messageOf } from '../../model/errors';
import { escapeControls } from '../../model/labels';
import { inNotification } from '../literal';
import { log } from '../log';

/** Turns a failure into one sentence in a notification. The stack of an unforeseen one goes to the log. */
export async function reportingFailure(action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (error instanceof vscode.CancellationError) return;
    const foreseen = error instanceof LockscopeError;
    log.error(!foreseen && error instanceof Error ? error : messageOf(error));
    const message = foreseen ? error.message : `Lockscope failed: ${messageOf(error)}`;
    void vscode.window.showErrorMessage(inNotification(escapeControls(message)));
  }
}

/** Runs long work behind a notification with a Cancel button. Cancelled work rejects with a CancellationError. */
export async function withProgress<T>(
  title: string,
  work: (signal: AbortSignal, onProgress: (phase: string) => void) => Promise<T>,
): Promise<T> {
  const options = { location: vscode.ProgressLocation.Notification, title: inNotification(title), cancellable: true };
  return vscode.window.withProgress(options, async (progress, token) => {
    const controller = new AbortController();
    token.onCancellationRequested(() => controller.abort());
    const outcome = work(controller.signal, (phase) => progress.report({ message: inNotification(phase) }));
    return outcome.finally(() => {
      if (token.isCancellationRequested) throw new vscode.CancellationError();
    });
  });
}

/** The answer to a prompt. Dismissing the prompt cancels the command. */
export async function answerTo<T>(prompt: PromiseLike<T | undefined>): Promise<T> {
  const answer = await prompt;
  if (answer === undefined) throw new vscode.CancellationError();
  return answer;
}
