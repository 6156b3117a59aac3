import * as vscode from 'vscode';
import { findingKey } from '../../inspect/confirm';
import { watchProcess, type Watch } from '../../inspect/watch';
import { messageOf } from '../../model/errors';
import type { Finding, Snapshot } from '../../model/snapshot';
import type { DebugSessions, TrackedSession } from '../debug/sessions';
import { inNotification } from '../literal';
import { log } from '../log';
import { onDidChangeSettings, readSettings, type DeadlockReaction } from '../settings';
import { doubtKey, doubtNoticeOf, doubtsIn, noticeOf, type Notice } from './notice';

const STACKS_BUTTON = 'Show Stacks';

/** What is kept about one debuggee from one stop to the next. */
interface Debuggee {
  pid: number;
  reported: Set<string>;
  unreadable: boolean;
  watch?: Watch;
  /** What the present watch has seen. */
  hang?: Snapshot;
  stall?: Snapshot;
}

function reactionFor({ session }: TrackedSession): DeadlockReaction {
  return readSettings(session.workspaceFolder).onDeadlock;
}

/** Watches every local debuggee while it runs, and speaks up once for each hang. */
export class HangWatcher implements vscode.Disposable {
  private readonly debuggees = new Map<TrackedSession, Debuggee>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable;

  /** Fires when `seen` may have changed. */
  readonly onDidChange = this.changed.event;

  constructor(private readonly sessions: DebugSessions) {
    const update = (): void => this.update();
    this.subscriptions = vscode.Disposable.from(sessions.onDidChange(update), onDidChangeSettings(update));
    update();
  }

  /** The hang or the lasting stall of the active session's program, while that runs. */
  get seen(): Snapshot | undefined {
    const debuggee = this.sessions.active && this.debuggees.get(this.sessions.active);
    return debuggee?.hang ?? debuggee?.stall;
  }

  dispose(): void {
    for (const { watch } of this.debuggees.values()) watch?.stop();
    vscode.Disposable.from(this.subscriptions, this.changed).dispose();
  }

  private update(): void {
    const present = this.sessions.all;
    for (const [session, { pid, watch }] of this.debuggees) {
      if (present.includes(session) && session.localPid === pid) continue;
      watch?.stop();
      this.debuggees.delete(session);
    }
    for (const session of present) if (session.localPid !== undefined) this.follow(session, session.localPid);
    this.changed.fire();
  }

  private follow(session: TrackedSession, pid: number): void {
    const debuggee = this.debuggees.get(session) ?? { pid, reported: new Set<string>(), unreadable: false };
    this.debuggees.set(session, debuggee);
    const { state } = session;
    // A hang that a stop has shown is no news after Continue.
    if (state.kind === 'captured') for (const seen of state.snapshot.findings) debuggee.reported.add(findingKey(seen));

    if (state.kind !== 'running' || debuggee.unreadable || reactionFor(session) === 'off') {
      debuggee.watch?.stop();
      debuggee.watch = debuggee.hang = debuggee.stall = undefined;
      return;
    }
    if (debuggee.watch) return;
    const options = {
      reported: debuggee.reported,
      onHang: (snapshot: Snapshot, findings: Finding[]) => {
        debuggee.hang = snapshot;
        this.changed.fire();
        this.announce(session, noticeOf(snapshot, findings));
      },
      onStall: (snapshot: Snapshot | undefined) => {
        debuggee.stall = snapshot;
        this.changed.fire();
        if (snapshot) this.announceDoubts(session, debuggee, snapshot);
      },
      onUnreadable: (reason: string) => {
        debuggee.unreadable = true;
        log.info(`Not watching process ${pid} for deadlocks. ${reason}`);
      },
    };
    debuggee.watch = watchProcess(pid, options);
  }

  private announceDoubts(session: TrackedSession, { reported }: Debuggee, snapshot: Snapshot): void {
    const doubts = doubtsIn(snapshot);
    const news = doubts.find((stall) => !reported.has(doubtKey(stall)));
    for (const stall of doubts) reported.add(doubtKey(stall));
    if (news) this.announce(session, doubtNoticeOf(snapshot, news));
  }

  private announce(session: TrackedSession, notice: Notice): void {
    log.info(notice.text);
    this.offerPause(session, notice).catch((error: unknown) => {
      void vscode.window.showErrorMessage(inNotification(messageOf(error)));
    });
  }

  private async offerPause(session: TrackedSession, { text, button, isCertain }: Notice): Promise<void> {
    let choice: string | undefined = button;
    if (!isCertain) choice = await vscode.window.showWarningMessage(inNotification(text), button);
    else if (reactionFor(session) === 'pause') {
      void vscode.window.showWarningMessage(inNotification(`${text} It was paused.`));
    } else choice = await vscode.window.showErrorMessage(inNotification(text), button, STACKS_BUTTON);
    if (!choice) return;
    if (!this.sessions.all.includes(session)) {
      void vscode.window.showInformationMessage('That debug session has ended, so there is nothing to pause.');
      return;
    }
    if (session.state.kind === 'running') await session.pause();
    await vscode.commands.executeCommand(choice === STACKS_BUTTON ? 'lockscope.showStacks' : 'lockscope.showViews');
  }
}
