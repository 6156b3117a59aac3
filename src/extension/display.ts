import * as vscode from 'vscode';
import type { Snapshot } from '../model/snapshot';
import type { DebugSessions, SessionState, TrackedSession } from './debug/sessions';
import { freshSnapshot, shownOf, type Shown } from './shown';

/** Decides what the editor shows: a dump until it is closed or the debugger moves, and otherwise the active session. */
export class Display implements vscode.Disposable {
  private dump: { snapshot: Snapshot; title: string } | undefined;
  private followed: { session?: TrackedSession; kind?: SessionState['kind'] } = {};
  private readonly changed = new vscode.EventEmitter<Shown>();
  private readonly snapshotChanged = new vscode.EventEmitter<Snapshot | undefined>();
  private readonly subscription: vscode.Disposable;

  shown: Shown = { mode: 'idle', stale: false };
  readonly onDidChange = this.changed.event;
  /** Fires with each fresh snapshot, and with undefined when that goes stale or away. */
  readonly onDidChangeSnapshot = this.snapshotChanged.event;

  constructor(private readonly sessions: DebugSessions) {
    this.subscription = sessions.onDidChange(() => this.follow());
  }

  /** The session that `shown` comes from. */
  get session(): TrackedSession | undefined {
    return this.dump ? undefined : this.sessions.active;
  }

  showDump(snapshot: Snapshot, title: string): void {
    this.dump = { snapshot, title };
    this.update();
  }

  closeDump(): void {
    this.dump = undefined;
    this.update();
  }

  /** Keeps steps captured for as long as the part is visible. */
  demandWhileVisible(part: { visible: boolean; onDidChangeVisibility: vscode.Event<unknown> }): vscode.Disposable {
    let demand: vscode.Disposable | undefined;
    const update = (visible: boolean): void => {
      if (visible) return void (demand ??= this.sessions.demand());
      demand?.dispose();
      demand = undefined;
    };
    update(part.visible);
    const subscription = part.onDidChangeVisibility(() => update(part.visible));
    return vscode.Disposable.from(subscription, { dispose: () => update(false) });
  }

  private follow(): void {
    const session = this.sessions.active;
    const before = this.followed;
    this.followed = { session, kind: session?.state.kind };
    const stoppedOrResumed = (before.kind === 'running') !== (session?.state.kind === 'running');
    if (session && (session !== before.session || stoppedOrResumed)) this.dump = undefined;
    this.update();
  }

  private update(): void {
    const before = freshSnapshot(this.shown);
    if (this.dump) this.shown = { mode: 'dump', snapshot: this.dump.snapshot, stale: false, note: this.dump.title };
    else this.shown = this.session ? shownOf(this.session.state) : { mode: 'idle', stale: false };
    this.changed.fire(this.shown);
    const now = freshSnapshot(this.shown);
    if (now !== before) this.snapshotChanged.fire(now);
  }

  dispose(): void {
    vscode.Disposable.from(this.subscription, this.changed, this.snapshotChanged).dispose();
  }
}
