// Getting a dump into the editor with no debug session: from a process, a core file or a saved dump.
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { readDump } from '../../files';
import { LockscopeError } from '../../model/errors';
import { visible } from '../../report/words';
import type { Context } from '../context';
import { answerTo } from './feedback';

export async function openDump({ display, views }: Context, given?: unknown): Promise<void> {
  const path = pathOf(given) ?? (await pickFile('Open a Saved Dump', { 'JSON dumps': ['json'], 'All files': ['*'] }));
  display.showDump(await readDump(path), visible(basename(path)));
  await views.reveal();
}

async function pickFile(title: string, filters?: Record<string, string[]>): Promise<string> {
  const defaultUri = vscode.workspace.workspaceFolders?.[0]?.uri;
  const [uri] = await answerTo(vscode.window.showOpenDialog({ title, filters, defaultUri }));
  return answerTo(Promise.resolve(pathOf(uri)));
}

/** Menus pass a URI or whatever is selected, and other extensions may pass a path. */
function pathOf(given: unknown): string | undefined {
  if (!(given instanceof vscode.Uri)) return typeof given === 'string' ? given : undefined;
  if (given.scheme === 'file') return given.fsPath;
  throw new LockscopeError(`${basename(given.path)} is not on the workspace's machine. Copy it there first.`);
}
