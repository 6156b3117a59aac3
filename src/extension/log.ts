import * as vscode from 'vscode';

/** The Lockscope channel of the Output view, for what is worth recording and not worth an interruption. */
export const log = vscode.window.createOutputChannel('Lockscope', { log: true });
