import { stat } from 'node:fs/promises';
import { basename, isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import { LockscopeError } from '../../model/errors';
import { escapeControls, type SourcePlace } from '../../model/labels';

/** The file at that path, or else the workspace's file whose path ends most like it: a dump may come from elsewhere. */
export async function findSource(path: string): Promise<vscode.Uri | undefined> {
  if (isAbsolute(path) && (await stat(path).catch(() => undefined))?.isFile()) return vscode.Uri.file(path);
  const name = basename(path);
  const candidates = await vscode.workspace.findFiles(`**/${name.replace(/[[\]{}*,\\]/g, '?')}`, undefined, 100);
  const parts = path.split('/').reverse();
  const likeness = (uri: vscode.Uri): number =>
    uri.path
      .split('/')
      .reverse()
      .findIndex((part, i) => part !== parts[i]);
  return candidates.filter((uri) => basename(uri.path) === name).sort((a, b) => likeness(b) - likeness(a))[0];
}

/** The same for many paths, each looked up once. */
export async function findSources(paths: string[]): Promise<Map<string, vscode.Uri | undefined>> {
  const files = new Map<string, vscode.Uri | undefined>();
  for (const path of new Set(paths)) files.set(path, await findSource(path));
  return files;
}

export async function openSource(place: SourcePlace, viewColumn?: vscode.ViewColumn): Promise<void> {
  const uri = await findSource(place.path);
  if (!uri)
    throw new LockscopeError(`Cannot find ${escapeControls(place.path)}. Open the folder that holds the source.`, {
      code: 'source-not-found',
      path: place.path,
    });
  const document = await vscode.workspace.openTextDocument(uri);
  const { start } = codeOn(document, place.line);
  await vscode.window.showTextDocument(document, { viewColumn, selection: new vscode.Range(start, start) });
}

/** A line without its indent. `line` counts from 1, and the file may have become shorter. */
export function codeOn(document: vscode.TextDocument, line: number): vscode.Range {
  const text = document.lineAt(Math.min(Math.max(line, 1), document.lineCount) - 1);
  return text.range.with(text.range.start.translate(0, text.firstNonWhitespaceCharacterIndex));
}

/** A link that opens the place, for Markdown and for documents. */
export function sourceLink(place: SourcePlace): vscode.Uri {
  return vscode.Uri.from({
    scheme: 'command',
    path: 'lockscope.goToSource',
    query: encodeURIComponent(JSON.stringify([{ place }])),
  });
}

/** Markdown whose only links are those of `sourceLink`. */
export function withSourceLinks(write: (linkTo: (place: SourcePlace) => string) => string): vscode.MarkdownString {
  const linkTo = (place: SourcePlace): string => sourceLink(place).toString();
  const text = new vscode.MarkdownString(write(linkTo));
  text.isTrusted = { enabledCommands: ['lockscope.goToSource'] };
  return text;
}
