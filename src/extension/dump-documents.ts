import * as vscode from 'vscode';
import type { Snapshot } from '../model/snapshot';
import { FILE_EXTENSIONS, render } from '../report/render';
import { placesIn } from '../report/text/places';
import { sourceLink } from './source/files';

/** Both the scheme of the dumps that are not saved and the language of all. */
export const DUMP_LANGUAGE = 'lockscope-dump';

/** `bank-4100`: a file name for the dump, without its extension. */
export function dumpName({ target }: Snapshot): string {
  const name = [target.program ?? 'dump', target.pid].filter((part) => part !== null).join('-');
  return name.replace(/[^\p{L}\p{N}_.+-]+/gu, '_');
}

/** Shows text dumps in read-only editors, and makes links of the places in any text dump. */
export class DumpDocuments implements vscode.Disposable {
  private readonly snapshots = new Map<string, Snapshot>();
  private opened = 0;
  private readonly subscriptions = vscode.Disposable.from(
    vscode.workspace.registerTextDocumentContentProvider(DUMP_LANGUAGE, {
      provideTextDocumentContent: (uri) => {
        const snapshot = this.snapshotOf(uri);
        return snapshot ? render(snapshot, 'text') : 'This dump was not saved before the window was closed.\n';
      },
    }),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => this.snapshots.delete(uri.toString())),
    vscode.languages.registerDocumentLinkProvider({ language: DUMP_LANGUAGE }, { provideDocumentLinks: linksIn }),
  );

  async open(snapshot: Snapshot): Promise<void> {
    // The time tells the dumps of one process apart in their tabs, and the count within one second.
    const time = new Date().toTimeString().slice(0, 8);
    const path = `${dumpName(snapshot)} ${time}.${FILE_EXTENSIONS.text}`;
    const uri = vscode.Uri.from({ scheme: DUMP_LANGUAGE, path, query: String(++this.opened) });
    this.snapshots.set(uri.toString(), snapshot);
    await vscode.window.showTextDocument(uri, { preview: false });
  }

  snapshotOf(uri: vscode.Uri | undefined): Snapshot | undefined {
    return uri && this.snapshots.get(uri.toString());
  }

  dispose(): void {
    this.subscriptions.dispose();
  }
}

function linksIn(document: vscode.TextDocument): vscode.DocumentLink[] {
  return placesIn(document.getText()).map(({ row, start, end, path, line }) => ({
    range: new vscode.Range(row, start, row, end),
    target: sourceLink({ path, line }),
    tooltip: 'Go to source',
  }));
}
