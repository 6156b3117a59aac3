import * as vscode from 'vscode';
import type { Located } from '../../capture/agent';
import type { SessionState } from '../../capture/dap/state';
import type { Lock } from '../../model/lock';
import type { Snapshot } from '../../model/snapshot';

export type { SessionState };

/** One debug session as Lockscope sees it. Whatever fails rejects with a LockscopeError. */
export interface TrackedSession {
  readonly session: vscode.DebugSession;
  readonly state: SessionState;
  /** The debuggee's id, when it is a live process on the machine that the extension runs on. */
  readonly localPid: number | undefined;
  /** The expressions that Watch lock has pinned. */
  readonly pinned: readonly string[];
  /** The snapshot of the present stop. `again` captures anew even if there is one. Rejects while the program runs. */
  capture(options?: { again?: boolean; signal?: AbortSignal }): Promise<Snapshot>;
  /** Pauses if need be, captures, and resumes if it paused. */
  dump(signal?: AbortSignal): Promise<Snapshot>;
  /** Resolves once the program has stopped. */
  pause(): Promise<void>;
  /** The lock that an expression is or points to in the focused frame. Null for anything else, and while running. */
  locate(expression: string): Promise<Located | null>;
  /** Lists the lock that the expression leads to, under that name, in this and later snapshots. */
  pin(expression: string): Promise<void>;
  unpin(expression: string): void;
  /** Sets a watchpoint on the lock, or removes the one that it has. Resolves to whether it now has one. */
  toggleBreakOnChange(lock: Lock): Promise<boolean>;
  breaksOnChange(lock: Lock): boolean;
  /** Makes the thread the focused one in Call Stack. False where the adapter offers no way. */
  focusThread(tid: number): Promise<boolean>;
}

/** Follows every debug session of a native debugger. */
export class DebugSessions implements vscode.Disposable {
  private readonly tracked = new Map<string, TrackedSession>();
  private readonly changed = new vscode.EventEmitter<TrackedSession | undefined>();
  private demands = 0;

  /** Fires with a session whose state or pid changed, and with `active` when that changes or a session ends. */
  readonly onDidChange = this.changed.event;

  get all(): TrackedSession[] {
    return [...this.tracked.values()];
  }

  /** The session that VS Code has in focus, or else the newest one. */
  get active(): TrackedSession | undefined {
    return this.tracked.get(vscode.debug.activeDebugSession?.id ?? '') ?? this.all.at(-1);
  }

  /** Says that something visible shows the snapshot. Until it is disposed, steps are captured too. */
  demand(): vscode.Disposable {
    this.demands++;
    return new vscode.Disposable(() => this.demands--);
  }

  dispose(): void {
    this.changed.dispose();
  }
}
