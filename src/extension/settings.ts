import { resolve } from 'node:path';
import * as vscode from 'vscode';
import { DEFAULT_LIMITS, type Limits } from '../model/limits';

const SECTION = 'lockscope';
const DEADLOCK_REACTIONS = ['notify', 'pause', 'off'] as const;

export type DeadlockReaction = (typeof DEADLOCK_REACTIONS)[number];

export interface Settings {
  /** Absent when Lockscope is to pick a gdb. VS Code withholds an untrusted workspace's value. */
  gdbPath: string | undefined;
  limits: Limits;
  /** Debug types to follow besides the known ones. */
  debugTypes: string[];
  onDeadlock: DeadlockReaction;
}

/** VS Code hands over whatever the settings file holds, so a value of the wrong kind gives way to the default. */
export function readSettings(folder?: vscode.WorkspaceFolder): Settings {
  const section = vscode.workspace.getConfiguration(SECTION, folder);
  const limit = (name: keyof Limits, least: number): number => {
    const value = section.get(`limits.${name}`);
    return typeof value === 'number' && value >= least ? value : DEFAULT_LIMITS[name];
  };
  const gdbPath = section.get('gdbPath');
  const debugTypes = section.get('debugTypes');
  return {
    gdbPath: typeof gdbPath === 'string' && gdbPath !== '' ? gdbPath : undefined,
    limits: {
      maxFrames: Math.floor(limit('maxFrames', 1)),
      maxLocks: Math.floor(limit('maxLocks', 0)),
      maxDepth: Math.floor(limit('maxDepth', 0)),
      discoverySeconds: limit('discoverySeconds', 0),
    },
    debugTypes: Array.isArray(debugTypes) ? debugTypes.filter((type) => typeof type === 'string') : [],
    onDeadlock: DEADLOCK_REACTIONS.find((reaction) => reaction === section.get('onDeadlock')) ?? 'notify',
  };
}

/** For work outside a debug session. A relative path starts at the workspace, but never leads into an untrusted one. */
export function gdbToRun(): string | undefined {
  const folder = vscode.workspace.workspaceFolders?.[0];
  const { gdbPath } = readSettings(folder);
  return gdbPath?.includes('/') && folder && vscode.workspace.isTrusted ? resolve(folder.uri.fsPath, gdbPath) : gdbPath;
}

export function onDidChangeSettings(listener: () => void): vscode.Disposable {
  return vscode.workspace.onDidChangeConfiguration((event) => {
    if (event.affectsConfiguration(SECTION)) listener();
  });
}
