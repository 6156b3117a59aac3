// Opens a file in any of the formats that Save Dump As offers, or a recording.
import { open, readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { readDump } from '../../files';
import { isRecordingFile, readRecording } from '../../inspect/recording';
import { escapeControls } from '../../model/labels';
import { FILE_EXTENSIONS, type Format } from '../../report/render';
import type { Context } from '../context';
import { DUMP_LANGUAGE } from '../dump-documents';
import { gdbToRun } from '../settings';
import { pathOf, pickFile } from './file-arguments';

const FILTERS = { Dumps: Object.values(FILE_EXTENSIONS), 'All files': ['*'] };
/** The file may be anyone's, so it gets to load nothing whatever its own policy says. */
const NO_LOADING = `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`;
/** How each format starts, since a file may be saved under any name. A text dump has its target near the top. */
const STARTS: [Format, RegExp][] = [
  ['json', /^\s*\{/],
  ['html', /^<!doctype html>/i],
  ['dot', /^digraph\b/],
  ['text', /, (live process|core file|remote target|read from \/proc)\b/],
];

export async function openDump({ display, views }: Context, given?: unknown): Promise<void> {
  const path = pathOf(given) ?? (await pickFile('Open a Saved Dump', FILTERS));
  const title = escapeControls(basename(path));
  const format = await formatOf(path);
  if (format === 'json') {
    const snapshot = isRecordingFile(path) ? await readRecording(path, { gdb: gdbToRun() }) : await readDump(path);
    display.showDump(snapshot, title);
    await views.reveal();
  } else if (format === 'html') {
    const page = await readFile(path, 'utf8');
    const panel = vscode.window.createWebviewPanel('lockscope.page', title, vscode.ViewColumn.Active, {
      enableFindWidget: true,
      enableForms: false,
      localResourceRoots: [],
    });
    panel.webview.html = page.replace(/^<!doctype html>/i, `$&${NO_LOADING}`);
  } else {
    const { document } = await vscode.window.showTextDocument(vscode.Uri.file(path), { preview: false });
    if (format === 'text') await vscode.languages.setTextDocumentLanguage(document, DUMP_LANGUAGE);
  }
}

/** What is in no format counts as JSON, whose reader says best what is wrong with a file. */
async function formatOf(path: string): Promise<Format> {
  const start = await startOf(path).catch(() => '');
  const byName = path.endsWith(`.${FILE_EXTENSIONS.text}`) && start !== '' ? 'text' : 'json';
  return STARTS.find(([, pattern]) => pattern.test(start))?.[0] ?? byName;
}

async function startOf(path: string): Promise<string> {
  if (!(await stat(path)).isFile()) return '';
  const file = await open(path);
  const { buffer, bytesRead } = await file.read().finally(() => file.close());
  const start = buffer.subarray(0, bytesRead);
  return start.includes(0) ? '' : start.toString();
}
