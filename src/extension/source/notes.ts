import * as vscode from 'vscode';
import type { Snapshot } from '../../model/snapshot';
import { lookupOf } from '../../model/labels';
import type { Display } from '../display';
import { freshSnapshot } from '../shown';
import { findSources, withSourceLinks } from './files';
import { noteDetails, noteOf, type Note } from './note-text';
import { sitesOf, type Site } from './sites';

const COLORS: Record<Note['level'], string> = {
  hang: 'editorError.foreground',
  suspicion: 'editorWarning.foreground',
  stall: 'editorWarning.foreground',
  blocking: 'editorInfo.foreground',
  plain: 'editorCodeLens.foreground',
};

/** Writes a few words at the end of each line that waits, that others wait behind, or that holds a lock. */
export function registerNotes(display: Display): vscode.Disposable {
  // Its own background keeps a note legible on the debugger's highlighted line.
  const backgroundColor = new vscode.ThemeColor('editor.background');
  const style = vscode.window.createTextEditorDecorationType({
    after: { margin: '0 0 0 2em', fontStyle: 'italic', backgroundColor },
  });

  async function annotate(): Promise<void> {
    const snapshot = freshSnapshot(display.shown);
    const sites = snapshot ? sitesOf(snapshot) : [];
    const files = await findSources(sites.map(({ path }) => path));
    if (snapshot !== freshSnapshot(display.shown)) return;
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      const here = sites.filter(
        ({ path, line }) => files.get(path)?.toString() === document.uri.toString() && line <= document.lineCount,
      );
      editor.setDecorations(style, snapshot ? here.map((site) => decorationOf(site, snapshot, document)) : []);
    }
  }

  return vscode.Disposable.from(
    style,
    display.onDidChangeSnapshot(annotate),
    vscode.window.onDidChangeVisibleTextEditors(annotate),
  );
}

function decorationOf(site: Site, snapshot: Snapshot, document: vscode.TextDocument): vscode.DecorationOptions {
  const { end } = document.lineAt(site.line - 1).range;
  const { text, level } = noteOf(site, snapshot);
  return {
    range: new vscode.Range(end, end),
    hoverMessage: withSourceLinks((linkTo) => noteDetails(site, snapshot, { lookup: lookupOf(snapshot), linkTo })),
    renderOptions: { after: { contentText: text, color: new vscode.ThemeColor(COLORS[level]) } },
  };
}
