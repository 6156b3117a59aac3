import { readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

/** The declarations of a file in src and of all that they import, by their paths below src. */
export function declarationsOf(entry: string): Map<string, string> {
  const declarations = new Map<string, string>();
  const files = new Set([entry]);
  for (const fileName of files) {
    const { outputText, diagnostics } = ts.transpileDeclaration(readFileSync(fileName, 'utf8'), { fileName });
    const [problem] = diagnostics ?? [];
    if (problem) throw new Error(`${fileName}: ${ts.flattenDiagnosticMessageText(problem.messageText, '\n')}`);
    declarations.set(relative('src', fileName).replace(/\.ts$/, '.d.ts'), outputText);
    for (const imported of ts.preProcessFile(outputText).importedFiles) {
      files.add(`${join(dirname(fileName), imported.fileName)}.ts`);
    }
  }
  return declarations;
}
