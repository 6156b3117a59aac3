import * as vscode from 'vscode';
import type { LockscopeApi } from './api';
import { copyRows } from './commands/copy';
import * as dumps from './commands/dumps';
import { reportingFailure } from './commands/feedback';
import * as filters from './commands/filters';
import { goTo } from './commands/navigation';
import { openDump } from './commands/open';
import * as stepping from './commands/stepping';
import * as targets from './commands/targets';
import type { Context } from './context';
import { setContextKey } from './context-key';
import { registerLockscopeDebugger } from './debug/debugger';
import { DebugSessions } from './debug/sessions';
import { Display } from './display';
import { DumpDocuments } from './dump-documents';
import { createGraph } from './graph';
import { log } from './log';
import { freshSnapshot } from './shown';
import { registerHovers } from './source/hover';
import { registerNotes } from './source/notes';
import { registerProblems } from './source/problems';
import { registerStatus } from './status';
import type { Target } from './views/row';
import { Views } from './views/views';
import { HangWatcher } from './watch/hang-watcher';

/** Each id has `lockscope.` before it. */
const COMMANDS: Record<string, (context: Context, ...args: never[]) => unknown> = {
  showViews: ({ views }) => views.reveal(),
  pauseAndShow: stepping.pauseAndShow,
  showGraph: ({ graph }) => graph.show('graph'),
  showStacks: ({ graph }) => graph.show('stacks'),
  showLockOrder: ({ graph }) => graph.show('order'),
  dump: dumps.dump,
  showAsText: dumps.showAsText,
  copyDump: dumps.copyDump,
  copyRows,
  saveDump: dumps.saveDump,
  dumpProcess: targets.dumpProcess,
  dumpCore: targets.dumpCore,
  openDump,
  closeDump: ({ display }) => display.closeDump(),
  filterByName: filters.filterByName,
  filterByState: filters.filterByState,
  clearFilter: filters.clearFilter,
  refresh: stepping.refresh,
  goToSource: ({ display }, target: Target) => goTo(display, target),
  watchLock: stepping.watchLock,
  unwatchLock: stepping.unwatchLock,
  breakOnChange: stepping.toggleBreakOnChange,
  removeBreakOnChange: stepping.toggleBreakOnChange,
};

export function activate(extension: vscode.ExtensionContext): LockscopeApi {
  const sessions = new DebugSessions();
  const display = new Display(sessions);
  const views = new Views(display);
  const graph = createGraph(extension, display);
  const documents = new DumpDocuments();
  const watcher = new HangWatcher(sessions);
  const context: Context = { extension, sessions, display, views, graph, documents };

  registerLockscopeDebugger(extension);
  extension.subscriptions.push(
    ...[log, sessions, display, views, graph, documents],
    sessions.onDidChange(() => setContextKey('hasSession', sessions.active !== undefined)),
    sessions.onDidEndRecording((report) => display.showDump(report, 'the recorded run')),
    watcher,
    registerHovers(sessions, display),
    registerNotes(display),
    registerProblems(sessions, display),
    registerStatus(display, watcher),
    ...Object.entries(COMMANDS).map(([id, run]) =>
      vscode.commands.registerCommand(`lockscope.${id}`, (...args: never[]) =>
        reportingFailure(() => run(context, ...args)),
      ),
    ),
  );

  return {
    get snapshot() {
      return freshSnapshot(display.shown);
    },
    onDidChangeSnapshot: (listener) => vscode.Disposable.from(display.onDidChangeSnapshot(listener), sessions.demand()),
  };
}
