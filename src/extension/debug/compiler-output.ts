import { resolve } from 'node:path';

export interface CompilerMessage {
  path: string;
  /** From 1. The linker gives no column. */
  line: number;
  column?: number;
  severity: 'error' | 'warning';
  text: string;
}

const COMPILER = /^(.+?):(\d+):(?:(\d+):)? (?:fatal )?(error|warning): (.*)$/;
const LINKER = /^(?:\S*ld[\w.-]*: )?(.+?):(\d+)(?::\([^)]*\))?: ((?:undefined reference|multiple definition) .*)$/;

/** The errors and warnings that gcc, clang and the linker have tied to a line. Relative paths start from `folder`. */
export function compilerMessages(output: string, folder: string): CompilerMessage[] {
  return [...new Set(output.split('\n'))].flatMap((each): CompilerMessage[] => {
    const [, path, line, column, severity, text = ''] = COMPILER.exec(each) ?? [];
    if (path) {
      const place = { path: resolve(folder, path), line: Number(line), column: Number(column) || undefined };
      return [{ ...place, severity: severity === 'error' ? 'error' : 'warning', text }];
    }
    const [, source, sourceLine, complaint = ''] = LINKER.exec(each) ?? [];
    return source
      ? [{ path: resolve(folder, source), line: Number(sourceLine), severity: 'error', text: complaint }]
      : [];
  });
}
