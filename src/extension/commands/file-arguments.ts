import { basename } from 'node:path';
import * as vscode from 'vscode';
import { LockscopeError } from '../../model/errors';
import { answerTo } from './feedback';

export async function pickFile(title: string, filters?: Record<string, string[]>): Promise<string> {
  const defaultUri = vscode.workspace.workspaceFolders?.[0]?.uri;
  const [uri] = await answerTo(vscode.window.showOpenDialog({ title, filters, defaultUri }));
  return answerTo(Promise.resolve(pathOf(uri)));
}

/** Menus pass a URI or whatever is selected, and other extensions may pass a path. */
export function pathOf(given: unknown): string | undefined {
  if (!(given instanceof vscode.Uri)) return typeof given === 'string' ? given : undefined;
  if (given.scheme === 'file') return given.fsPath;
  throw new LockscopeError(`${basename(given.path)} is not on the workspace's machine. Copy it there first.`, {
    code: 'file-not-local',
  });
}
