// A text dump names places briefly (`bank.c:14`) and lists the files' full paths once, in its last section.
import type { Frame } from '../../model/snapshot';
import { sourceOf, escapeControls, type SourcePlace } from '../../model/labels';

export const SOURCES_HEADING = 'Sources';

/** `c.c`, `b/c.c`, `a/b/c.c`, `/a/b/c.c`. */
function endingsOf(path: string): string[] {
  const parts = path.split('/');
  return parts.map((_, index) => parts.slice(-1 - index).join('/'));
}

/** Gives each source file the shortest ending of its path that no other file has. */
export class PlaceNames {
  private readonly filesEndingIn = new Map<string, number>();
  private readonly names = new Map<string, string>();

  constructor(stacks: Iterable<Frame[]>) {
    const paths = new Set<string>();
    for (const stack of stacks) for (const frame of stack) paths.add(sourceOf(frame)?.path ?? '');
    for (const ending of [...paths].flatMap(endingsOf)) {
      this.filesEndingIn.set(ending, (this.filesEndingIn.get(ending) ?? 0) + 1);
    }
  }

  of(frame: Frame): string | null {
    const source = sourceOf(frame);
    if (!source) return null;
    const { path, line } = source;
    const name = this.names.get(path) ?? endingsOf(path).find((ending) => this.filesEndingIn.get(ending) === 1) ?? path;
    this.names.set(path, name);
    return `${escapeControls(name)}:${line}`;
  }

  /** The files that `of` has named. */
  usedPaths(): string[] {
    return [...this.names.keys()].map(escapeControls).sort();
  }
}

/** Where `file:line` stands in the text (zero-based), and the source line that it means. */
export interface TextPlace extends SourcePlace {
  row: number;
  start: number;
  end: number;
}

/** Finds the places in a text dump. One whose file is not listed under Sources keeps its short name as its path. */
export function placesIn(text: string): TextPlace[] {
  const rows = text.split(/\r?\n/);
  const paths = listedPaths(rows);
  return rows.flatMap((content, row) => {
    const line = /:(\d+)$/.exec(content);
    if (!line) return [];
    // A thread's name and a file's name can both hold " at ".
    const starts = [...content.matchAll(/(?: at|`,)(?= )/g)].map((match) => match.index + match[0].length + 1);
    const nameFrom = (start: number): string => content.slice(start, line.index);
    const start = starts.find((candidate) => paths.has(nameFrom(candidate))) ?? starts.at(-1);
    if (start === undefined) return [];
    const path = paths.get(nameFrom(start)) ?? nameFrom(start);
    return { row, start, end: content.length, path, line: Number(line[1]) };
  });
}

function listedPaths(rows: string[]): Map<string, string> {
  const heading = rows.lastIndexOf(SOURCES_HEADING);
  const listed = heading < 0 ? [] : rows.slice(heading + 1).filter((row) => row.startsWith('  '));
  const paths = listed.map((row) => row.slice(2));
  const byEnding = new Map(paths.flatMap((path) => endingsOf(path).map((ending) => [ending, path] as const)));
  for (const path of paths) byEnding.set(path, path);
  return byEnding;
}
