// Which program F5 runs when there is no launch.json.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { basename, join, parse, relative } from 'node:path';
import * as vscode from 'vscode';
import { escapeControls } from '../../model/labels';
import { inLabel } from '../literal';
import type { Choice } from './builder';
import { executablesIn, mayBeBuiltFrom, type Executable } from './executables';

type Item = vscode.QuickPickItem & { choice?: Choice };

const MOST_SEARCHED = 30;
const shown = (text: string): string => inLabel(escapeControls(text));

/** Chooses once, and remembers that for the workspace folder, or for an open file that is a program of its own. */
export class ProgramChooser {
  constructor(private readonly extension: vscode.ExtensionContext) {}

  /** Asks only where there is a doubt. Undefined when the user declines. */
  async choose(folder: vscode.WorkspaceFolder | undefined): Promise<Choice | undefined> {
    const single = this.openFile();
    const source = single?.source?.path;
    const ofFile = this.remembered(source);
    if (ofFile) return ofFile;
    const ofFolder = this.remembered(folder?.uri.fsPath);
    if (ofFolder && (!source || (await mayBeBuiltFrom(ofFolder.program, source)))) return ofFolder;
    const built = folder ? await executablesIn(folder.uri.fsPath) : [];
    if (source && !(await isPartOfAny(source, built))) return single;
    return this.askAmong(built, folder);
  }

  async ask(folder: vscode.WorkspaceFolder | undefined): Promise<Choice | undefined> {
    return this.askAmong(folder ? await executablesIn(folder.uri.fsPath) : [], folder);
  }

  private async askAmong(built: Executable[], folder: vscode.WorkspaceFolder | undefined): Promise<Choice | undefined> {
    const single = this.openFile();
    const root = folder?.uri.fsPath;
    const items: Item[] = built.map(({ path }) => ({
      label: `$(debug-alt) ${shown(basename(path))}`,
      description: shown(relative(root ?? '', path)),
      choice: { program: path },
    }));
    if (single?.source)
      items.push({ label: `$(tools) Build ${shown(basename(single.source.path))} alone`, choice: single });
    const other: Item = { label: '$(folder-opened) Another program…' };
    const title = 'Pick the program to debug';
    const placeHolder = 'F5 remembers it. "Lockscope: Choose the Program to Debug" changes it.';
    const item =
      items.length > 0 ? await vscode.window.showQuickPick([...items, other], { title, placeHolder }) : other;
    const choice = item && (item.choice ?? (await browse(folder)));
    if (!choice) return undefined;
    for (const key of [single?.source?.path, choice.source ? undefined : root]) {
      if (key) await this.extension.workspaceState.update(`program:${key}`, choice);
    }
    return choice;
  }

  private remembered(key: string | undefined): Choice | undefined {
    const choice = key === undefined ? undefined : this.extension.workspaceState.get<Choice>(`program:${key}`);
    return choice && existsSync(choice.source?.path ?? choice.program) ? choice : undefined;
  }

  /** The open file, if it has a `main`. Its program goes into the extension's storage, to overwrite nothing of the user's. */
  private openFile(): Choice | undefined {
    const document = vscode.window.activeTextEditor?.document;
    if (!document || document.isUntitled || !/^(c|cpp)$/.test(document.languageId)) return undefined;
    if (!/\bmain\s*\(/.test(document.getText())) return undefined;
    const { fileName: path, languageId } = document;
    const hash = createHash('sha256').update(path).digest('hex').slice(0, 12);
    const program = join(this.extension.globalStorageUri.fsPath, 'programs', hash, parse(path).name);
    return { program, source: { path, languageId } };
  }
}

async function isPartOfAny(source: string, built: Executable[]): Promise<boolean> {
  for (const { path } of built.slice(0, MOST_SEARCHED)) if (await mayBeBuiltFrom(path, source)) return true;
  return built.length > MOST_SEARCHED;
}

async function browse(folder: vscode.WorkspaceFolder | undefined): Promise<Choice | undefined> {
  const options = { title: 'Pick the program to debug, built with -g', openLabel: 'Debug', defaultUri: folder?.uri };
  const [picked] = (await vscode.window.showOpenDialog(options)) ?? [];
  return picked && { program: picked.fsPath };
}
