import * as vscode from 'vscode';
import { lookupOf } from '../../model/labels';
import type { DebugSessions } from '../debug/sessions';
import type { Display } from '../display';
import { inMarkdown } from '../literal';
import { expressionAt, type Expression } from './expression';
import { withSourceLinks } from './files';
import { sightingsText } from './hover-text';
import { lockUnder } from './lock-under-mouse';

const LANGUAGES = ['c', 'cpp'];
/** How many threads' frames a hover reads the expression in. Each costs a request to the debugger. */
const MOST_FRAMES = 4;

/**
 * While a program is stopped, VS Code shows its debug hover in place of all others, unless it is told that there is
 * no expression to evaluate. So it is told that for a lock, and given the expression for everything else.
 */
export function registerHovers(sessions: DebugSessions, display: Display): vscode.Disposable {
  let expressions: vscode.Disposable | undefined;
  const release = (): void => {
    expressions?.dispose();
    expressions = undefined;
  };
  // An expression provider replaces VS Code's own rule for every debugger, so it exists only during our sessions.
  const subscription = sessions.onDidChange(() => {
    if (!sessions.active) return release();
    expressions ??= vscode.languages.registerEvaluatableExpressionProvider(LANGUAGES, {
      provideEvaluatableExpression: (document, position) => toEvaluate(display, document, position),
    });
  });
  const hovers = vscode.languages.registerHoverProvider(LANGUAGES, {
    provideHover: (document, position) => lockHover(display, document, position),
  });
  return vscode.Disposable.from(subscription, hovers, { dispose: release });
}

async function toEvaluate(
  display: Display,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<vscode.EvaluatableExpression | undefined> {
  const expression = expressionAt(document.lineAt(position).text, position.character);
  // In C++ a subscript may be a call, and that of a map inserts.
  if (!expression || (document.languageId === 'cpp' && expression.text.includes('['))) return undefined;
  if (await lockUnder(display, document, position, 1)) return undefined;
  return new vscode.EvaluatableExpression(rangeOf(expression, position));
}

async function lockHover(
  display: Display,
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<vscode.Hover | undefined> {
  const found = await lockUnder(display, document, position, MOST_FRAMES);
  if (!found) return undefined;
  const { expression, snapshot } = found;
  const [first, ...others] = found.sightings;
  const text = withSourceLinks((linkTo) =>
    first
      ? sightingsText([first, ...others], { lookup: lookupOf(snapshot), linkTo })
      : inMarkdown(`No thread is in this code, so it is not known which lock ${expression.text} is here.`),
  );
  return new vscode.Hover(text, rangeOf(expression, position));
}

function rangeOf({ start, end }: Expression, { line }: vscode.Position): vscode.Range {
  return new vscode.Range(line, start, line, end);
}
