import * as vscode from 'vscode';
import type { Located } from '../../sources/protocol';
import { lookupOf, threadLabel } from '../../model/labels';
import type { DebugSessions, TrackedSession } from '../debug/sessions';
import { inMarkdown } from '../literal';
import { elementAt, expressionAt, type Expression } from './expression';
import { hoverText } from './hover-text';
import { blockedSitesIn } from './sites';

const LANGUAGES = ['c', 'cpp'];

type Frame = Parameters<TrackedSession['locate']>[1];

/**
 * While a program is stopped, VS Code shows its debug hover in place of all others, unless it is told that there is
 * no expression to evaluate. So it is told that for a lock, and given the expression for everything else.
 */
export function registerHovers(sessions: DebugSessions): vscode.Disposable {
  let providers: vscode.Disposable | undefined;
  const release = (): void => {
    providers?.dispose();
    providers = undefined;
  };
  // An expression provider replaces VS Code's own rule for every debugger, so it exists only during our sessions.
  const subscription = sessions.onDidChange(() => {
    if (!sessions.active) return release();
    providers ??= vscode.Disposable.from(
      vscode.languages.registerEvaluatableExpressionProvider(LANGUAGES, {
        provideEvaluatableExpression: (document, position) => toEvaluate(sessions.active, document, position),
      }),
      vscode.languages.registerHoverProvider(LANGUAGES, {
        provideHover: (document, position) => sessions.active && lockHover(sessions.active, document, position),
      }),
    );
  });
  return vscode.Disposable.from(subscription, { dispose: release });
}

async function toEvaluate(
  session: TrackedSession | undefined,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<vscode.EvaluatableExpression | undefined> {
  const expression = expressionAt(document.lineAt(position).text, position.character);
  // In C++ a subscript may be a call, and that of a map inserts.
  if (!expression || (document.languageId === 'cpp' && expression.text.includes('['))) return undefined;
  if (session && (await lockAt(session, document, position))) return undefined;
  return new vscode.EvaluatableExpression(rangeOf(expression, position));
}

async function lockHover(
  session: TrackedSession,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<vscode.Hover | undefined> {
  if (session.state.kind === 'running') return undefined;
  const found = (await lockAt(session, document, position)) ?? (await lockOfBlockedThread(session, document, position));
  if (!found) return undefined;
  const lookup = lookupOf(await session.capture());
  const lock = lookup.lock(found.address);
  if (!lock) return undefined;
  const text = new vscode.MarkdownString(hoverText(lock, lookup));
  if (found.seenBy) text.appendMarkdown(`\n\n*As ${inMarkdown(found.seenBy)} sees it.*`);
  text.isTrusted = { enabledCommands: ['lockscope.goToSource'] };
  return new vscode.Hover(text, found.range);
}

interface Found extends Located {
  range: vscode.Range;
  /** The thread in whose frame it was read, when that is not the focused frame. */
  seenBy?: string;
}

async function lockAt(
  session: TrackedSession,
  document: vscode.TextDocument,
  position: vscode.Position,
  frame?: Frame,
): Promise<Found | undefined> {
  const { text } = document.lineAt(position);
  for (const expression of [expressionAt(text, position.character), elementAt(text, position.character)]) {
    if (!expression) continue;
    const located = await session.locate(expression.text, frame);
    if (located) return { ...located, range: rangeOf(expression, position) };
  }
  return undefined;
}

/** The variables on another thread's line are seldom in the scope of the focused frame. */
async function lockOfBlockedThread(
  session: TrackedSession,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<Found | undefined> {
  if (session.state.kind !== 'captured') return undefined;
  const sites = await blockedSitesIn(document, session.state.snapshot);
  const thread = sites.find(({ line }) => line === position.line + 1)?.threads[0];
  if (!thread || thread.site === null) return undefined;
  const found = await lockAt(session, document, position, { tid: thread.tid, frameLevel: thread.site });
  return found && { ...found, seenBy: threadLabel(thread) };
}

function rangeOf({ start, end }: Expression, { line }: vscode.Position): vscode.Range {
  return new vscode.Range(line, start, line, end);
}
