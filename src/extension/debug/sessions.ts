import { join } from 'node:path';
import * as vscode from 'vscode';
import { AGENT_FILE } from '../../sources/protocol';
import { Debuggee } from '../../session/debuggee';
import { withAgentSocket } from '../../sources/dap/agent-socket';
import { KNOWN_TYPES } from '../../sources/dap/dialects';
import type { SessionState } from '../../session/state';
import type { Snapshot } from '../../model/snapshot';
import { log } from '../log';
import { readSettings } from '../settings';
import { callStack, focusedFrameIdIn } from './call-stack';

export type { SessionState };

/** One debug session as Lockscope sees it. Whatever fails rejects with a LockscopeError. */
export type TrackedSession = Omit<Debuggee, 'captureIfWanted' | 'dispose'> & {
  readonly session: vscode.DebugSession;
};

/** Follows every debug session of a native debugger. */
export class DebugSessions implements vscode.Disposable {
  private readonly tracked = new Map<string, Debuggee & TrackedSession>();
  private readonly changed = new vscode.EventEmitter<TrackedSession | undefined>();
  private readonly recordingEnded = new vscode.EventEmitter<Snapshot>();
  /** By session id. Each waits for its session to end, which would otherwise clear it from the views. */
  private readonly reports = new Map<string, Snapshot>();
  private readonly demands = new Set<vscode.Disposable>();
  private readonly subscriptions = vscode.Disposable.from(
    this.changed,
    this.recordingEnded,
    vscode.debug.registerDebugAdapterTrackerFactory('*', { createDebugAdapterTracker: (each) => this.track(each) }),
    vscode.debug.onDidTerminateDebugSession((session) => this.forget(session)),
    vscode.debug.onDidChangeActiveDebugSession(() => this.activeChanged()),
  );

  /** Fires with a session whose state or pid changed, and with `active` when that changes or a session ends. */
  readonly onDidChange = this.changed.event;

  /** Fires with the report of a recorded program, once its session has ended. */
  readonly onDidEndRecording = this.recordingEnded.event;

  get all(): TrackedSession[] {
    return [...this.tracked.values()];
  }

  /** The session that VS Code has in focus, or else the newest one. */
  get active(): TrackedSession | undefined {
    return this.tracked.get(vscode.debug.activeDebugSession?.id ?? '') ?? this.all.at(-1);
  }

  /** Says that something visible shows the snapshot. Until it is disposed, steps are captured too. */
  demand(): vscode.Disposable {
    const demand: vscode.Disposable = new vscode.Disposable(() => this.demands.delete(demand));
    this.demands.add(demand);
    this.captureWanted();
    return demand;
  }

  dispose(): void {
    this.subscriptions.dispose();
    for (const debuggee of this.tracked.values()) debuggee.dispose();
  }

  private track(session: vscode.DebugSession): vscode.DebugAdapterTracker | undefined {
    const settings = (): ReturnType<typeof readSettings> => readSettings(session.workspaceFolder);
    if (![...KNOWN_TYPES, ...settings().debugTypes].includes(session.type)) return undefined;
    const debuggee = new Debuggee({
      type: session.type,
      request: withAgentSocket(async (command, args) => session.customRequest(command, args)),
      agentFile: join(__dirname, AGENT_FILE),
      limits: () => settings().limits,
      gdbPath: () => settings().gdbPath,
      wanted: () => this.demands.size > 0 && this.active === tracked,
      onChange: () => this.tracked.get(session.id) === tracked && this.changed.fire(tracked),
      focusedFrameId: () => focusedFrameIdIn(session),
      callStack,
      onRecordingEnded: (report) => this.reports.set(session.id, report),
      resume: async () => vscode.commands.executeCommand('workbench.action.debug.continue', { sessionId: session.id }),
      log: (line) => log.info(`${session.name}: ${line}`),
    });
    const tracked: Debuggee & TrackedSession = Object.assign(debuggee, { session });
    // A restarted session keeps its id.
    this.tracked.get(session.id)?.dispose();
    this.tracked.set(session.id, tracked);
    this.changed.fire(tracked);
    return {
      onWillReceiveMessage: (message) => tracked.tracker.toAdapter(message),
      onDidSendMessage: (message) => tracked.tracker.fromAdapter(message),
      // A session that fails to start is never reported as terminated.
      onWillStopSession: () => this.tracked.get(session.id) === tracked && this.forget(session),
    };
  }

  private forget(session: vscode.DebugSession): void {
    this.tracked.get(session.id)?.dispose();
    if (this.tracked.delete(session.id)) this.activeChanged();
    const report = this.reports.get(session.id);
    this.reports.delete(session.id);
    if (report) this.recordingEnded.fire(report);
  }

  private activeChanged(): void {
    this.changed.fire(this.active);
    this.captureWanted();
  }

  private captureWanted(): void {
    for (const debuggee of this.tracked.values()) debuggee.captureIfWanted();
  }
}
