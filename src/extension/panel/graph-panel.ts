import * as vscode from 'vscode';
import type { Snapshot } from '../../model/snapshot';
import type { SourcePlace } from '../../report/words';

export interface PanelState {
  snapshot?: Snapshot;
  /** The program has run on since the snapshot. */
  stale?: boolean;
  /** Shown in place of the graph when there is no snapshot: what to do, or why the capture failed. */
  message?: string;
}

export interface PanelHost {
  extensionUri: vscode.Uri;
  /** Opens a thread's own line. `column` is an editor group other than the panel's. */
  openSource(place: SourcePlace, column: vscode.ViewColumn): unknown;
}

export class GraphPanel implements vscode.Disposable {
  private readonly visibility = new vscode.EventEmitter<boolean>();
  readonly onDidChangeVisibility = this.visibility.event;
  readonly visible: boolean = false;

  constructor(readonly host: PanelHost) {}

  show(): void {}

  update(state: PanelState): void {
    void state;
  }

  dispose(): void {
    this.visibility.dispose();
  }
}
