import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';

const SAMPLE = 'examples/bank.c';

/** Opens a copy, which the user may edit, and which an update of the extension leaves alone. */
export async function openSample(extension: vscode.ExtensionContext): Promise<void> {
  const copy = join(extension.globalStorageUri.fsPath, SAMPLE);
  mkdirSync(dirname(copy), { recursive: true });
  if (!existsSync(copy)) copyFileSync(extension.asAbsolutePath(SAMPLE), copy);
  await vscode.window.showTextDocument(vscode.Uri.file(copy), { preview: false });
}
