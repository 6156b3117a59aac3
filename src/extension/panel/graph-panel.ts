import * as vscode from 'vscode';
import type { Snapshot } from '../../model/snapshot';
import { escapeControls, type SourcePlace } from '../../model/labels';
import type { HostMessage, PageMessage, GraphPayload } from '../../webview/messages';
import { panelPage } from './page';
import { graphPayloadOf } from './graph-payload';

const NOTHING_YET = 'Pause a C or C++ program in the debugger, or open a saved dump, to see who waits for whom.';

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

/** The thread and lock panel: an editor tab that draws the wait-for graph. It does no work while it is hidden. */
export class GraphPanel implements vscode.Disposable {
  private readonly visibility = new vscode.EventEmitter<boolean>();
  readonly onDidChangeVisibility = this.visibility.event;
  private panel?: vscode.WebviewPanel;
  private wasVisible = false;
  private state: PanelState = {};
  private drawn?: { snapshot: Snapshot; payload: GraphPayload };

  constructor(private readonly host: PanelHost) {}

  get visible(): boolean {
    return this.panel?.visible ?? false;
  }

  show(_view?: 'stacks' | 'graph' | 'order'): void {
    if (this.panel) return this.panel.reveal();
    const inExtension = (...path: string[]): vscode.Uri => vscode.Uri.joinPath(this.host.extensionUri, ...path);
    const column = vscode.window.activeTextEditor ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active;
    const panel = vscode.window.createWebviewPanel('lockscope.graph', 'Threads and Locks', column, {
      enableScripts: true,
      enableForms: false,
      localResourceRoots: [inExtension('dist'), inExtension('media')],
    });
    this.panel = panel;
    panel.webview.html = panelPage({
      script: panel.webview.asWebviewUri(inExtension('dist', 'graph.js')).toString(),
      style: panel.webview.asWebviewUri(inExtension('media', 'graph.css')).toString(),
      origin: panel.webview.cspSource,
    });
    panel.webview.onDidReceiveMessage((message: PageMessage) => this.receive(message));
    panel.onDidChangeViewState(() => this.onViewChange());
    panel.onDidDispose(() => {
      this.panel = this.drawn = undefined;
      this.onViewChange();
    });
    this.onViewChange();
  }

  update(state: PanelState): void {
    this.state = state;
    this.send();
  }

  dispose(): void {
    this.panel?.dispose();
    this.visibility.dispose();
  }

  private onViewChange(): void {
    if (this.visible === this.wasVisible) return;
    this.wasVisible = this.visible;
    this.visibility.fire(this.visible);
    this.send();
  }

  private receive(message: PageMessage): void {
    if (message.type === 'ready') {
      // The page is made anew whenever its tab comes back into view.
      this.drawn = undefined;
      return this.send();
    }
    const source = this.drawn?.payload.graphs[message.scope].nodes.find(({ id }) => id === message.node)?.source;
    const column = this.panel?.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
    if (source) void this.host.openSource(source, column);
  }

  private send(): void {
    if (this.visible) void this.panel?.webview.postMessage(this.nextMessage());
  }

  private nextMessage(): HostMessage {
    const { snapshot, stale = false, message = NOTHING_YET } = this.state;
    if (snapshot && snapshot === this.drawn?.snapshot) return { from: 'host', type: 'stale', stale };
    this.drawn = snapshot && { snapshot, payload: graphPayloadOf(snapshot) };
    if (!this.drawn) return { from: 'host', type: 'notice', text: escapeControls(message) };
    return { from: 'host', type: 'graph', payload: this.drawn.payload, stale };
  }
}
