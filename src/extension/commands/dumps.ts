// Getting a dump out of the editor: as a document, on the clipboard, or in a file.
import { homedir } from 'node:os';
import * as vscode from 'vscode';
import { writeFileSafely } from '../../files';
import { LockscopeError } from '../../model/errors';
import type { Snapshot } from '../../model/snapshot';
import { FILE_EXTENSIONS, FORMATS, render, type Format } from '../../report/render';
import type { Context } from '../context';
import type { TrackedSession } from '../debug/sessions';
import { dumpName } from '../dump-documents';
import { answerTo, withProgress } from './feedback';

const FORMAT_ITEMS: Record<Format, vscode.QuickPickItem> = {
  text: { label: 'Text', description: 'for a bug report' },
  json: { label: 'JSON', description: 'for scripts, and to fill the views again later' },
  dot: { label: 'DOT', description: 'the wait-for graph, for Graphviz' },
  html: { label: 'HTML', description: 'one self-contained page with the graph' },
};

export async function showAsText(context: Context): Promise<void> {
  await context.documents.open(await shownDump(context));
}

export async function dump(context: Context): Promise<void> {
  await context.documents.open(await sessionDump(context.sessions.active));
}

export async function copyDump(context: Context, origin?: unknown): Promise<void> {
  await vscode.env.clipboard.writeText(await render(await dumpFor(context, origin), 'text'));
  vscode.window.setStatusBarMessage('$(check) Copied the dump', 3000);
}

export async function saveDump(context: Context, origin?: unknown): Promise<void> {
  const snapshot = await dumpFor(context, origin);
  const items = FORMATS.map((format) => ({ ...FORMAT_ITEMS[format], format }));
  const { format } = await answerTo(vscode.window.showQuickPick(items, { title: 'Save Dump As' }));
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri ?? vscode.Uri.file(homedir());
  const defaultUri = vscode.Uri.joinPath(folder, `${dumpName(snapshot)}.${FILE_EXTENSIONS[format]}`);
  const uri = await answerTo(vscode.window.showSaveDialog({ title: 'Save Dump As', defaultUri }));
  const text = await render(snapshot, format);
  // In a remote window the dialog also offers the files of the user's own machine, which only VS Code can reach.
  if (uri.scheme === 'file') await writeFileSafely(uri.fsPath, text);
  else await vscode.workspace.fs.writeFile(uri, Buffer.from(text));
  vscode.window.setStatusBarMessage('$(check) Saved the dump', 3000);
}

/** A button on a text dump's editor passes that document's URI, and means that dump. */
async function dumpFor(context: Context, origin: unknown): Promise<Snapshot> {
  const { documents, display } = context;
  if (origin instanceof vscode.Uri) return documents.snapshotOf(origin) ?? shownDump(context);
  const inEditor = documents.snapshotOf(vscode.window.activeTextEditor?.document.uri);
  return inEditor && display.shown.mode === 'idle' ? inEditor : shownDump(context);
}

async function shownDump({ display }: Context): Promise<Snapshot> {
  const { mode, snapshot } = display.shown;
  return mode === 'dump' && snapshot ? snapshot : sessionDump(display.session);
}

async function sessionDump(session: TrackedSession | undefined): Promise<Snapshot> {
  if (!session) {
    throw new LockscopeError('There is nothing to dump. Start debugging, or run "Lockscope: Dump a Running Process".', {
      code: 'no-session',
    });
  }
  if (session.state.kind === 'captured') return session.state.snapshot;
  return withProgress('Dumping threads and locks', (signal) => session.dump(signal));
}
