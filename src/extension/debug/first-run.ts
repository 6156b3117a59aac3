// What F5 does when there is no launch.json.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { promisify } from 'node:util';
import * as vscode from 'vscode';
import { codeOf } from '../../linux/system-error';
import { inNotification } from '../literal';
import { log } from '../log';

const COMPILERS: Record<string, string> = { c: 'cc', cpp: 'c++' };
const PICK = 'Pick a Built Program';
const SHOW = 'Show the Output';

async function pickProgram(near: vscode.Uri | undefined): Promise<string | undefined> {
  const picked = await vscode.window.showOpenDialog({
    title: 'Pick the program to debug, built with -g',
    openLabel: 'Debug',
    defaultUri: near,
  });
  return picked?.[0]?.fsPath;
}

/** The program goes into the extension's own storage, so that it overwrites nothing of the user's. */
async function build(compiler: string, source: string, storage: string): Promise<string> {
  const folder = join(storage, 'programs', createHash('sha256').update(source).digest('hex').slice(0, 12));
  const program = join(folder, parse(source).name);
  mkdirSync(folder, { recursive: true });
  await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: `Building ${inNotification(basename(source))}` },
    () =>
      promisify(execFile)(compiler, ['-g', '-O0', '-pthread', source, '-o', program, '-lm'], { cwd: dirname(source) }),
  );
  return program;
}

function whyNotBuilt(compiler: string, source: string, error: unknown): string {
  if (codeOf(error) === 'ENOENT') {
    return `Cannot find ${compiler}. Install a compiler (on Debian and Ubuntu: sudo apt install build-essential).`;
  }
  const output = String((error as { stderr?: string }).stderr ?? error);
  log.error(output);
  const first = output.split('\n').find((line) => /error|undefined reference/.test(line)) ?? output;
  return `${basename(source)} does not build on its own: ${first.replaceAll(`${dirname(source)}/`, '').slice(0, 300)}`;
}

/** Builds the open file if it has a `main`, and otherwise asks for a program. Undefined if that comes to nothing. */
export async function programToDebug(storage: string, folder: vscode.Uri | undefined): Promise<string | undefined> {
  const document = vscode.window.activeTextEditor?.document;
  const compiler = COMPILERS[document?.languageId ?? ''];
  if (!document || !compiler || document.isUntitled || !/\bmain\s*\(/.test(document.getText()))
    return pickProgram(folder);
  if (document.isDirty) await document.save();
  try {
    return await build(compiler, document.fileName, storage);
  } catch (error) {
    void offerWayOn(whyNotBuilt(compiler, document.fileName, error), folder);
    return undefined;
  }
}

/** Not awaited, as VS Code would count the session as starting for as long as the message stands. */
async function offerWayOn(reason: string, folder: vscode.Uri | undefined): Promise<void> {
  const choice = await vscode.window.showErrorMessage(inNotification(reason), SHOW, PICK);
  if (choice === SHOW) log.show();
  const program = choice === PICK && (await pickProgram(folder));
  if (program)
    await vscode.debug.startDebugging(folder && vscode.workspace.getWorkspaceFolder(folder), launchOf(program));
}

export function launchOf(program: string): vscode.DebugConfiguration {
  return { type: 'lockscope', request: 'launch', name: basename(program), program };
}
