import * as vscode from 'vscode';
import { findingKey } from '../../inspect/confirm';
import { watchProcess, type Watch } from '../../inspect/watch';
import { messageOf } from '../../model/errors';
import type { Finding, Snapshot } from '../../model/snapshot';
import type { DebugSessions, TrackedSession } from '../debug/sessions';
import { inNotification } from '../literal';
import { log } from '../log';
import { onDidChangeSettings, readSettings, type DeadlockReaction } from '../settings';
import { noticeOf } from './notice';

/** What is kept about one debuggee from one stop to the next. */
interface Debuggee {
  pid: number;
  reported: Set<string>;
  unreadable: boolean;
  watch?: Watch;
}

function reactionFor({ session }: TrackedSession): DeadlockReaction {
  return readSettings(session.workspaceFolder).onDeadlock;
}

class HangWatcher {
  private readonly debuggees = new Map<TrackedSession, Debuggee>();

  constructor(private readonly sessions: DebugSessions) {}

  update(): void {
    const present = this.sessions.all;
    for (const [session, { pid, watch }] of this.debuggees) {
      if (present.includes(session) && session.localPid === pid) continue;
      watch?.stop();
      this.debuggees.delete(session);
    }
    for (const session of present) if (session.localPid !== undefined) this.follow(session, session.localPid);
  }

  dispose(): void {
    for (const { watch } of this.debuggees.values()) watch?.stop();
  }

  private follow(session: TrackedSession, pid: number): void {
    const debuggee = this.debuggees.get(session) ?? { pid, reported: new Set<string>(), unreadable: false };
    this.debuggees.set(session, debuggee);
    const { state } = session;
    // A hang that a stop has shown is no news after Continue.
    if (state.kind === 'captured') for (const seen of state.snapshot.findings) debuggee.reported.add(findingKey(seen));

    if (state.kind !== 'running' || debuggee.unreadable || reactionFor(session) === 'off') {
      debuggee.watch?.stop();
      debuggee.watch = undefined;
      return;
    }
    debuggee.watch ??= watchProcess(pid, {
      reported: debuggee.reported,
      onHang: (snapshot, findings) => {
        this.announce(session, snapshot, findings).catch((error: unknown) => {
          void vscode.window.showErrorMessage(inNotification(messageOf(error)));
        });
      },
      onUnreadable: (reason) => {
        debuggee.unreadable = true;
        log.info(`Not watching process ${pid} for deadlocks. ${reason}`);
      },
    });
  }

  private async announce(session: TrackedSession, snapshot: Snapshot, findings: Finding[]): Promise<void> {
    const { text, button } = noticeOf(snapshot, findings);
    log.info(text);
    if (reactionFor(session) === 'pause')
      void vscode.window.showWarningMessage(inNotification(`${text} It was paused.`));
    else if (!(await vscode.window.showErrorMessage(inNotification(text), button))) return;
    if (!this.sessions.all.includes(session)) {
      void vscode.window.showInformationMessage('That debug session has ended, so there is nothing to pause.');
      return;
    }
    if (session.state.kind === 'running') await session.pause();
    await vscode.commands.executeCommand('lockscope.showViews');
  }
}

/** Watches every local debuggee while it runs, and speaks up once for each hang. */
export function registerHangWatcher(sessions: DebugSessions): vscode.Disposable {
  const watcher = new HangWatcher(sessions);
  const update = (): void => watcher.update();
  update();
  return vscode.Disposable.from(watcher, sessions.onDidChange(update), onDidChangeSettings(update));
}
