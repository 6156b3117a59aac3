import type * as vscode from 'vscode';
import type { DebugSessions } from './debug/sessions';
import type { Display } from './display';
import type { DumpDocuments } from './dump-documents';
import type { GraphPanel } from './panel/graph-panel';
import type { Views } from './views/views';

/** What every command is handed. */
export interface Context {
  extension: vscode.ExtensionContext;
  sessions: DebugSessions;
  display: Display;
  views: Views;
  graph: GraphPanel;
  documents: DumpDocuments;
}
