import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { promisify } from 'node:util';
import * as vscode from 'vscode';
import { codeOf } from '../../linux/system-error';
import { messageOf } from '../../model/errors';
import { groupBy } from '../../model/group-by';
import { inNotification } from '../literal';
import { log } from '../log';
import { readBuildSettings } from './build-settings';
import { compilerMessages, type CompilerMessage } from './compiler-output';
import { cmakeFolderOf, mayBeBuiltFrom } from './executables';

/** A program that F5 has chosen, with the one file that it is built from, if it is. */
export interface Choice {
  program: string;
  source?: { path: string; languageId: string };
}

interface Build {
  name: string;
  command: string[];
  cwd: string;
}

const SHOW_OUTPUT = 'Show the Output';
const CHOOSE = 'Choose a Program';
const MOST_OUTPUT = 64 << 20;

function buildOf({ program, source }: Choice, folder: vscode.WorkspaceFolder | undefined): Build | undefined {
  const { commands, cmake } = readBuildSettings(folder);
  if (source) {
    // Libraries must come after the file that needs them.
    const [compiler = 'cc', ...flags] = commands[source.languageId] ?? [];
    const command = [compiler, source.path, ...flags, '-o', program];
    return { name: basename(source.path), command, cwd: dirname(source.path) };
  }
  const cwd = cmake ? cmakeFolderOf(program) : undefined;
  return cwd === undefined ? undefined : { name: basename(program), command: ['cmake', '--build', '.'], cwd };
}

function diagnosticOf({ line, column, severity, text }: CompilerMessage): vscode.Diagnostic {
  const start = new vscode.Position(Math.max(line - 1, 0), (column ?? 1) - 1);
  const range = new vscode.Range(start, column ? start : start.with({ character: Number.MAX_SAFE_INTEGER }));
  const level = vscode.DiagnosticSeverity[severity === 'error' ? 'Error' : 'Warning'];
  return Object.assign(new vscode.Diagnostic(range, text, level), { source: 'build' });
}

/** Brings the program of F5 up to date, and puts the compiler's complaints into Problems. */
export class Builder implements vscode.Disposable {
  private readonly problems = vscode.languages.createDiagnosticCollection('lockscope-build');

  dispose(): void {
    this.problems.dispose();
  }

  /** False when the program is not to be run. The user has then been told why. */
  async build(choice: Choice, folder: vscode.WorkspaceFolder | undefined): Promise<boolean> {
    const build = buildOf(choice, folder);
    this.problems.clear();
    if (!build) {
      void warnIfOutdated(choice.program);
      return true;
    }
    mkdirSync(dirname(choice.program), { recursive: true });
    const { output, error } = await run(build);
    if (error instanceof vscode.CancellationError) return false;
    log.info(`${build.command.join(' ')}\n${output}`);
    const messages = compilerMessages(output, build.cwd);
    for (const [path, inFile] of groupBy(messages, ({ path }) => path)) {
      this.problems.set(vscode.Uri.file(path), inFile.map(diagnosticOf));
    }
    if (!error) return true;
    if (codeOf(error) === 'ENOENT' && !choice.source) {
      void warnIfOutdated(choice.program);
      return true;
    }
    const first = messages.find(({ severity }) => severity === 'error');
    if (first) void vscode.commands.executeCommand('workbench.panel.markers.view.focus');
    void offerWayOn(whyNotBuilt(build, first, output, error));
    return false;
  }
}

async function run({ name, command: [file = '', ...args], cwd }: Build): Promise<{ output: string; error?: unknown }> {
  const title = `Building ${inNotification(name)}`;
  const location = vscode.ProgressLocation.Window;
  return vscode.window.withProgress({ location, title, cancellable: true }, async (_, token) => {
    const controller = new AbortController();
    token.onCancellationRequested(() => controller.abort());
    // The messages are told apart by their English words.
    const env = { ...process.env, LC_ALL: 'C.UTF-8', LANGUAGE: 'C' };
    try {
      const options = { cwd, env, signal: controller.signal, maxBuffer: MOST_OUTPUT };
      const { stdout, stderr } = await promisify(execFile)(file, args, options);
      return { output: stdout + stderr };
    } catch (error) {
      const { stdout = '', stderr = '' } = error as { stdout?: string; stderr?: string };
      return { output: stdout + stderr, error: controller.signal.aborted ? new vscode.CancellationError() : error };
    }
  });
}

function whyNotBuilt(
  { name, command }: Build,
  first: CompilerMessage | undefined,
  output: string,
  error: unknown,
): string {
  if (codeOf(error) === 'ENOENT') {
    return `Cannot find ${command[0]}. Install a compiler (on Debian and Ubuntu: sudo apt install build-essential).`;
  }
  const reason = first
    ? `${basename(first.path)}:${first.line}: ${first.text}`
    : (output.split('\n').find((line) => /error|cannot find|undefined/i.test(line)) ?? messageOf(error));
  return `${name} does not build: ${reason.slice(0, 300)}`;
}

/** Not awaited, as VS Code would count the session as starting for as long as the message stands. */
async function offerWayOn(reason: string): Promise<void> {
  const choice = await vscode.window.showErrorMessage(inNotification(reason), SHOW_OUTPUT, CHOOSE);
  if (choice === SHOW_OUTPUT) log.show();
  else if (choice === CHOOSE) await vscode.commands.executeCommand('lockscope.chooseProgram');
}

/** For a program that Lockscope cannot build. */
async function warnIfOutdated(program: string): Promise<void> {
  const modified = async (uri: vscode.Uri): Promise<number> =>
    vscode.workspace.fs.stat(uri).then(
      ({ mtime }) => mtime,
      () => NaN,
    );
  const built = await modified(vscode.Uri.file(program));
  // The file that the user is looking at comes first. VS Code also lists some that were closed.
  const active = vscode.window.activeTextEditor?.document;
  for (const { uri, languageId, fileName } of [...(active ? [active] : []), ...vscode.workspace.textDocuments]) {
    if (!/^(c|cpp)$/.test(languageId) || !((await modified(uri)) > built)) continue;
    if (!(await mayBeBuiltFrom(program, fileName))) continue;
    const message = `${basename(fileName)} has changed since ${basename(program)} was built. Build it, and restart.`;
    return void vscode.window.showWarningMessage(inNotification(message));
  }
}
