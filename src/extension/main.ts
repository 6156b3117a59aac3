import * as vscode from 'vscode';
import { registerLockscopeDebugger } from './debug/debugger';
import { DebugSessions } from './debug/sessions';
import { log } from './log';

export function activate(extension: vscode.ExtensionContext): void {
  extension.subscriptions.push(log, new DebugSessions());
  registerLockscopeDebugger(extension);
}
