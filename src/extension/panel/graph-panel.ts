import * as vscode from 'vscode';
import type { Snapshot } from '../../model/snapshot';
import { escapeControls } from '../../model/labels';
import type { Target } from '../../report/graph/graph';
import type { HostMessage, PageMessage, PanelPayload, View } from '../../webview/messages';
import { panelPage } from './page';
import { payloadOf, targetIn } from './payload';

const NOTHING_YET = 'Pause a C or C++ program in the debugger, or open a saved dump, to see who waits for whom.';

export interface PanelState {
  snapshot?: Snapshot;
  /** The program has run on since the snapshot. */
  stale?: boolean;
  /** Shown in place of the pictures when there is no snapshot: what to do, or why the capture failed. */
  message?: string;
}

export interface PanelHost {
  extensionUri: vscode.Uri;
  /** `column` is an editor group other than the panel's. */
  goTo(target: Target, column: vscode.ViewColumn): unknown;
}

/** The thread and lock panel: an editor tab with the stacks and the graphs. It does no work while it is hidden. */
export class GraphPanel implements vscode.Disposable {
  private readonly visibility = new vscode.EventEmitter<boolean>();
  readonly onDidChangeVisibility = this.visibility.event;
  private panel?: vscode.WebviewPanel;
  private wasVisible = false;
  private state: PanelState = {};
  private drawn?: { snapshot: Snapshot; payload: PanelPayload };
  private isPageReady = false;
  /** Asked for, and not yet passed on to the page. */
  private wantedView?: View;

  constructor(private readonly host: PanelHost) {}

  get visible(): boolean {
    return this.panel?.visible ?? false;
  }

  show(view?: View): void {
    this.wantedView = view;
    this.send();
    if (this.panel) return this.panel.reveal();
    const inExtension = (...path: string[]): vscode.Uri => vscode.Uri.joinPath(this.host.extensionUri, ...path);
    const column = vscode.window.activeTextEditor ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active;
    const panel = vscode.window.createWebviewPanel('lockscope.graph', 'Threads and Locks', column, {
      enableScripts: true,
      enableForms: false,
      enableFindWidget: true,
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
    if (!this.visible) this.isPageReady = false;
    this.visibility.fire(this.visible);
    this.send();
  }

  private receive(message: PageMessage): void {
    if (message.type === 'ready') {
      // The page is made anew whenever its tab comes back into view.
      this.isPageReady = true;
      this.drawn = undefined;
      return this.send();
    }
    const target = this.drawn && targetIn(this.drawn.payload, message);
    const column = this.panel?.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
    if (target) void this.host.goTo(target, column);
  }

  private send(): void {
    if (!this.visible || !this.isPageReady) return;
    const post = (message: HostMessage): void => void this.panel?.webview.postMessage(message);
    if (this.wantedView) post({ from: 'host', type: 'show', view: this.wantedView });
    this.wantedView = undefined;
    post(this.nextMessage());
  }

  private nextMessage(): HostMessage {
    const { snapshot, stale = false, message = NOTHING_YET } = this.state;
    if (snapshot && snapshot === this.drawn?.snapshot) return { from: 'host', type: 'stale', stale };
    this.drawn = snapshot && { snapshot, payload: payloadOf(snapshot) };
    if (!this.drawn) return { from: 'host', type: 'notice', text: escapeControls(message) };
    return { from: 'host', type: 'snapshot', payload: this.drawn.payload, stale };
  }
}
