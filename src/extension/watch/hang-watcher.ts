import * as vscode from 'vscode';
import { watchProcess } from '../../inspect/watch';
import type { Snapshot } from '../../model/snapshot';
import { reportingFailure } from '../commands/feedback';
import type { DebugSessions, TrackedSession } from '../debug/sessions';
import { inNotification } from '../literal';
import { log } from '../log';
import { onDidChangeSettings, readSettings, type DeadlockReaction } from '../settings';
import type { Notice } from './notice';
import { SessionWatches } from './session-watches';

const STACKS_BUTTON = 'Show Stacks';

function reactionFor({ session }: TrackedSession): DeadlockReaction {
  return readSettings(session.workspaceFolder).onDeadlock;
}

/** Tells the user of hangs in programs that run under a debugger. */
export class HangWatcher implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable;
  private readonly watches = new SessionWatches<TrackedSession>({
    isWanted: (session) => reactionFor(session) !== 'off',
    watch: watchProcess,
    announce: (session, notice) => void reportingFailure(() => this.announce(session, notice)),
    onStoppedInStall: () => void vscode.commands.executeCommand('lockscope.showViews'),
    onChange: () => this.changed.fire(),
    log: (line) => log.info(line),
  });

  /** Fires when `seen` may have changed. */
  readonly onDidChange = this.changed.event;

  constructor(private readonly sessions: DebugSessions) {
    const update = (): void => this.watches.update(sessions.all);
    this.subscriptions = vscode.Disposable.from(sessions.onDidChange(update), onDidChangeSettings(update));
    update();
  }

  /** The hang or the lasting stall of the active session's program, while that runs. */
  get seen(): Snapshot | undefined {
    return this.sessions.active && this.watches.seenIn(this.sessions.active);
  }

  dispose(): void {
    vscode.Disposable.from(this.subscriptions, this.changed).dispose();
    this.watches.update([]);
  }

  private async announce(session: TrackedSession, { text, button, isCertain }: Notice): Promise<void> {
    log.info(text);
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
