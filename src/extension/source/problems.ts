import * as vscode from 'vscode';
import { isCertainHang, type Finding, type Snapshot } from '../../model/snapshot';
import { findingName, lookupOf, threadLabel, escapeControls, waitSummary } from '../../model/labels';
import type { Display } from '../display';
import { freshSnapshot } from '../shown';
import { codeOn } from './files';
import { blockedSites, type Site } from './sites';

const MOST_RELATED = 50;

type Locations = Map<number, vscode.Location>;

/** Lists each finding in Problems, at the line of its first thread, with the other threads' lines as related. */
export function registerProblems(display: Display): vscode.Disposable {
  const problems = vscode.languages.createDiagnosticCollection('lockscope');
  const subscription = display.onDidChangeSnapshot(async (snapshot) => {
    if (!snapshot?.findings.length) return problems.clear();
    const locations = await locateThreads(await blockedSites(snapshot));
    if (snapshot !== freshSnapshot(display.shown)) return;
    problems.clear();
    problems.set(snapshot.findings.flatMap((finding) => problemOf(finding, snapshot, locations)));
  });
  return vscode.Disposable.from(subscription, problems);
}

async function locateThreads(sites: Site[]): Promise<Locations> {
  const locations: Locations = new Map();
  for (const { uri, line, threads } of sites) {
    const range = await vscode.workspace.openTextDocument(uri).then(
      (document) => codeOn(document, line),
      () => new vscode.Range(line - 1, 0, line - 1, 0),
    );
    for (const { tid } of threads) locations.set(tid, new vscode.Location(uri, range));
  }
  return locations;
}

/** Nothing when no thread of the finding has its source at hand, since a problem needs a file. */
function problemOf(finding: Finding, snapshot: Snapshot, locations: Locations): [vscode.Uri, vscode.Diagnostic[]][] {
  const lookup = lookupOf(snapshot);
  const [first, ...others] = finding.threads.flatMap((tid) => {
    const [thread, location] = [lookup.thread(tid), locations.get(tid)];
    return thread && location ? [{ thread, location }] : [];
  });
  if (!first) return [];
  const severity = isCertainHang(finding) ? vscode.DiagnosticSeverity.Error : vscode.DiagnosticSeverity.Warning;
  const message = `${findingName(finding)}: ${escapeControls(finding.message)}`;
  const problem = new vscode.Diagnostic(first.location.range, message, severity);
  problem.source = 'Lockscope';
  problem.code = finding.kind;
  problem.relatedInformation = others.slice(0, MOST_RELATED).map(({ thread, location }) => ({
    location,
    message: `${threadLabel(thread)} ${waitSummary(thread, lookup)}`,
  }));
  return [[first.location.uri, [problem]]];
}
