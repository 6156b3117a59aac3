// Getting a dump into the editor with no debug session: from a process or a core file.
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { AGENT_FILE } from '../../sources/protocol';
import { dumpTarget } from '../../inspect/dump';
import type { GdbTarget } from '../../inspect/with-gdb';
import { escapeControls } from '../../model/labels';
import type { Context } from '../context';
import { pickProcess } from '../debug/process-picker';
import { gdbToRun, readSettings } from '../settings';
import { answerTo, withProgress } from './feedback';
import { pathOf, pickFile } from './file-arguments';

export async function dumpProcess(context: Context, given?: unknown): Promise<void> {
  const pid = typeof given === 'number' ? given : await answerTo(pickProcess());
  await dumpWithGdb(context, { pid }, `process ${pid}`);
}

export async function dumpCore(context: Context, givenCore?: unknown, givenProgram?: unknown): Promise<void> {
  const core = pathOf(givenCore) ?? (await pickFile('Dump a Core File'));
  const program = pathOf(givenCore) ? pathOf(givenProgram) : await askForProgram();
  await dumpWithGdb(context, { core, program }, escapeControls(basename(core)));
}

async function dumpWithGdb(context: Context, target: GdbTarget, title: string): Promise<void> {
  const [gdb, { limits }] = [gdbToRun(), readSettings(vscode.workspace.workspaceFolders?.[0])];
  const agentFile = context.extension.asAbsolutePath(`dist/${AGENT_FILE}`);
  const snapshot = await withProgress(`Dumping ${title}`, (signal, onProgress) =>
    dumpTarget(target, { agentFile, gdb, limits, signal, onProgress }),
  );
  context.display.showDump(snapshot, title);
  await context.views.reveal();
  await context.documents.open(snapshot);
}

async function askForProgram(): Promise<string | undefined> {
  const items = [
    { label: 'Use the program that the core file names', ask: false },
    { label: 'Choose the program…', description: 'if it has moved, or the core comes from another machine', ask: true },
  ];
  const { ask } = await answerTo(vscode.window.showQuickPick(items, { title: 'Which Program Made the Core File?' }));
  return ask ? pickFile('Choose the Program') : undefined;
}
