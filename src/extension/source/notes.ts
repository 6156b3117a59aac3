import * as vscode from 'vscode';
import { isCertainHang } from '../../model/snapshot';
import { lookupOf } from '../../model/labels';
import type { Display } from '../display';
import { freshSnapshot } from '../shown';
import { noteText } from './note-text';
import { blockedSitesIn } from './sites';

/** Writes at the end of each blocked thread's own line what it waits for. */
export function registerNotes(display: Display): vscode.Disposable {
  // Its own background keeps a note legible on the debugger's highlighted line.
  const backgroundColor = new vscode.ThemeColor('editor.background');
  const style = vscode.window.createTextEditorDecorationType({
    after: { margin: '0 0 0 2em', fontStyle: 'italic', backgroundColor },
  });

  async function annotate(editor: vscode.TextEditor): Promise<void> {
    const snapshot = freshSnapshot(display.shown);
    if (!snapshot) return editor.setDecorations(style, []);
    const sites = await blockedSitesIn(editor.document, snapshot);
    if (snapshot !== freshSnapshot(display.shown)) return;

    const hung = new Set(snapshot.findings.filter(isCertainHang).flatMap((finding) => finding.threads));
    const notes = sites
      .filter(({ line }) => line <= editor.document.lineCount)
      .map(({ line, threads }) => {
        const culprits = threads.filter(({ tid }) => hung.has(tid));
        const { end } = editor.document.lineAt(line - 1).range;
        const after = {
          contentText: noteText([...new Set([...culprits, ...threads])], lookupOf(snapshot)),
          color: new vscode.ThemeColor(culprits.length > 0 ? 'editorError.foreground' : 'editorCodeLens.foreground'),
        };
        return { range: new vscode.Range(end, end), renderOptions: { after } };
      });
    editor.setDecorations(style, notes);
  }

  const annotateAll = (): unknown => Promise.all(vscode.window.visibleTextEditors.map(annotate));
  return vscode.Disposable.from(
    style,
    display.onDidChangeSnapshot(annotateAll),
    vscode.window.onDidChangeVisibleTextEditors(annotateAll),
  );
}
