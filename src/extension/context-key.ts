import * as vscode from 'vscode';

/** The keys that the `when` clauses in package.json test. */
type Key = 'mode' | 'hasSession' | 'filtered';

const values = new Map<Key, unknown>();

export function setContextKey(key: Key, value: string | boolean): void {
  if (values.get(key) === value) return;
  values.set(key, value);
  void vscode.commands.executeCommand('setContext', `lockscope.${key}`, value);
}
