import * as vscode from 'vscode';
import type { SourcePlace } from '../../model/labels';
import type { DebugSessions } from '../debug/sessions';
import type { Display } from '../display';
import { freshSnapshot } from '../shown';
import { headOf } from './expression';
import { findSources } from './files';
import { problemsOf, type Problem } from './problem-text';

const MOST_RELATED = 50;

type Files = Awaited<ReturnType<typeof findSources>>;

/** Lists each finding and each inversion in Problems, with its other lines as related. */
export function registerProblems(sessions: DebugSessions, display: Display): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection('lockscope');
  const subscription = display.onDidChangeSnapshot(async (snapshot) => {
    const problems = snapshot ? problemsOf(snapshot) : [];
    if (problems.length === 0) return collection.clear();
    const files = await findSources(problems.flatMap(({ lines }) => lines.flatMap(({ place }) => place?.path ?? [])));
    const entries = await Promise.all(problems.map((problem) => entryOf(problem, files)));
    if (snapshot !== freshSnapshot(display.shown)) return;
    collection.clear();
    collection.set(entries.flat());
  });
  // Problems shares its place with the views, so inversions cannot wait for those to be visible.
  const recorded = {
    get visible() {
      return sessions.active?.session.configuration.record === true;
    },
    onDidChangeVisibility: sessions.onDidChange,
  };
  return vscode.Disposable.from(subscription, collection, display.demandWhileVisible(recorded));
}

/** Nothing when none of its lines has its source at hand, since a problem needs a file. */
async function entryOf(problem: Problem, files: Files): Promise<[vscode.Uri, vscode.Diagnostic[]][]> {
  const atHand = problem.lines.flatMap(({ place, message }) => {
    const uri = place && files.get(place.path);
    return uri ? { uri, place, message } : [];
  });
  const [first, ...related] = await Promise.all(
    atHand
      .slice(0, 1 + MOST_RELATED)
      .map(async ({ uri, place, message }) => ({ location: await locationOf(uri, place), message })),
  );
  if (!first) return [];
  const severity = problem.isCertain ? vscode.DiagnosticSeverity.Error : vscode.DiagnosticSeverity.Warning;
  const diagnostic = new vscode.Diagnostic(first.location.range, problem.message, severity);
  diagnostic.source = 'Lockscope';
  diagnostic.code = problem.code;
  diagnostic.relatedInformation = related;
  return [[first.location.uri, [diagnostic]]];
}

async function locationOf(uri: vscode.Uri, { line }: SourcePlace): Promise<vscode.Location> {
  const code = await vscode.workspace.openTextDocument(uri).then(
    (document) => (line <= document.lineCount ? document.lineAt(line - 1).text : ''),
    () => '',
  );
  const { start, end } = headOf(code);
  return new vscode.Location(uri, new vscode.Range(line - 1, start, line - 1, end));
}
