// The line that each dump gets in a job's log.
import { relative } from 'node:path';
import { lookupOf, threadsOf } from '../../model/labels/lookup';
import { escapeControls } from '../../model/labels/text';
import { explanationsOf, verdictOf } from '../../model/labels/verdict';
import type { Snapshot } from '../../model/snapshot';
import { printError, writeError } from '../streams';

/** As `escapeData` and `escapeProperty` in actions/toolkit's command.ts. Control characters are spelt out already. */
const asData = (text: string): string => escapeControls(text).replaceAll('%', '%25');
const asProperty = (text: string): string => asData(text).replaceAll(':', '%3A').replaceAll(',', '%2C');

/** The first line of the repository at which a thread of the leading explanation stands. */
function placeIn(workspace: string, snapshot: Snapshot): string[] {
  for (const { frames, site } of threadsOf(explanationsOf(snapshot)[0]?.threads, lookupOf(snapshot))) {
    const { path, line } = frames[site ?? -1] ?? {};
    const file = path && relative(workspace, path);
    if (file && line && !file.startsWith('../')) return [`file=${asProperty(file)}`, `line=${line}`];
  }
  return [];
}

export function annotation(snapshot: Snapshot, text: string, workspace: string): string {
  const title = `Lockscope: ${snapshot.reason === 'timeout' ? 'Timeout' : verdictOf(snapshot).short}`;
  return `::error ${[...placeIn(workspace, snapshot), `title=${asProperty(title)}`].join(',')}::${asData(text)}`;
}

export function logDump(snapshot: Snapshot, file: string | undefined): void {
  const { program, pid } = snapshot.target;
  const name = `${program ?? 'unknown program'} (pid ${pid})${snapshot.reason === 'timeout' ? ' timed out' : ''}`;
  const text = `${name}: ${verdictOf(snapshot).text}. The dump is ${file ? `in ${file}` : 'on standard output'}.`;
  printError(text);
  if (process.env.GITHUB_ACTIONS !== 'true') return;
  // It counts only at the start of a line, and the job may be in the middle of one.
  writeError(`\n${annotation(snapshot, text, process.env.GITHUB_WORKSPACE ?? process.cwd())}\n`);
}
