// Finds which lock an expression in the source is. The focused frame may be anywhere, with another `mutex_` in scope.
import { basename } from 'node:path';
import type * as vscode from 'vscode';
import { groupBy } from '../../model/group-by';
import type { Snapshot } from '../../model/snapshot';
import { lookupOf } from '../../model/labels';
import type { TrackedSession } from '../debug/sessions';
import type { Display } from '../display';
import { freshSnapshot } from '../shown';
import { present } from '../wording';
import { elementAt, expressionAt, type Expression } from './expression';
import { findSource } from './files';
import { framesIn, type Viewpoint } from './frame-choice';
import { functionAround } from './function-range';
import { globalNamed, locksNamed, type Sighting } from './lock-by-name';

export interface LockExpression {
  expression: Expression;
  snapshot: Snapshot;
  /** Empty when it is a lock, and no frame tells which. */
  sightings: Sighting[];
}

/** Undefined for what is no lock. A debugger is asked in at most `mostFrames` frames of each function. */
export async function lockUnder(
  { session, shown }: Display,
  document: vscode.TextDocument,
  position: vscode.Position,
  mostFrames: number,
): Promise<LockExpression | undefined> {
  const { text: code } = document.lineAt(position);
  const line = position.line + 1;
  for (const expression of present([expressionAt(code, position.character), elementAt(code, position.character)])) {
    const snapshot = session ? await snapshotFor(expression.text, session) : freshSnapshot(shown);
    if (!snapshot) continue;
    const frames = await framesAround(document, line, snapshot, session);
    if (!session) {
      const sightings = locksNamed({ expression: expression.text, code, line }, frames, snapshot);
      if (sightings.length > 0) return { expression, snapshot, sightings };
    } else {
      const found = await (frames.length > 0
        ? evaluateIn(distinct(frames, snapshot, mostFrames), expression.text, session)
        : evaluateWithoutFrame(expression.text, session));
      if (found) return { expression, ...found };
    }
  }
  return undefined;
}

/** A stop that nothing shows is captured only for a lock, so that hovering over other things stays cheap. */
async function snapshotFor(expression: string, session: TrackedSession): Promise<Snapshot | undefined> {
  const { kind } = session.state;
  if (kind === 'running' || (kind !== 'captured' && !(await session.locate(expression)))) return undefined;
  return session.capture().catch(() => undefined);
}

async function framesAround(
  document: vscode.TextDocument,
  line: number,
  snapshot: Snapshot,
  session: TrackedSession | undefined,
): Promise<Viewpoint[]> {
  const range = functionAround(document.getText(), line) ?? { first: line, last: line };
  const name = basename(document.uri.path);
  const isInFile = ({ path, file }: { path?: string; file?: string }): boolean => basename(path ?? file ?? '') === name;
  const frames = framesIn(snapshot, { line, range, isInFile, focused: session?.focusedFrame() });
  const namesakes = new Set<string | undefined>();
  for (const path of new Set(frames.map(({ frame }) => frame.path))) {
    const uri = path === undefined ? undefined : await findSource(path);
    if (uri && uri.toString() !== document.uri.toString()) namesakes.add(path);
  }
  return frames.filter(({ frame }) => !namesakes.has(frame.path));
}

/** A few frames that may see different locks. A lambda lies inside its function's lines, and has variables of its own. */
function distinct(frames: Viewpoint[], snapshot: Snapshot, most: number): Viewpoint[] {
  const lookup = lookupOf(snapshot);
  const line = frames[0]?.frame.line;
  const situationOf = ({ thread: { tid } }: Viewpoint): string =>
    JSON.stringify([lookup.edge(tid)?.resource, lookup.heldBy(tid).map(({ lock }) => lock.address)]);
  const functions = [...groupBy(frames, ({ frame }) => frame.function).values()].slice(0, 3);
  return functions.flatMap((inFunction, index) => {
    const alike = index === 0 ? inFunction.filter(({ frame }) => frame.line === line) : inFunction;
    return [...groupBy(alike, situationOf).values()].slice(0, most).map(([first]) => first);
  });
}

type Evaluated = Omit<LockExpression, 'expression'> | undefined;

async function evaluateIn(frames: Viewpoint[], expression: string, session: TrackedSession): Promise<Evaluated> {
  const located = [];
  for (const from of frames) {
    const lock = await session.locate(expression, { tid: from.thread.tid, frameLevel: from.level });
    if (lock) located.push({ address: lock.address, from });
  }
  if (located.length === 0) return undefined;
  // A lock that discovery missed is listed from now on.
  const snapshot = await session.capture();
  const global = globalNamed(expression, snapshot);
  const sightings = located.flatMap(({ address, from }) => {
    const lock = lookupOf(snapshot).lock(address);
    return lock ? { lock, from: lock === global ? undefined : from } : [];
  });
  return sightings.length > 0 ? { snapshot, sightings } : undefined;
}

/** Outside every frame, only a global has a meaning. */
async function evaluateWithoutFrame(expression: string, session: TrackedSession): Promise<Evaluated> {
  const inFocusedFrame = await session.locate(expression);
  const located = inFocusedFrame && (await session.locate(expression.replace(/^([&*]*)(::)?/, '$1::')));
  const snapshot = await session.capture();
  const lock = globalNamed(expression, snapshot) ?? (located && lookupOf(snapshot).lock(located.address));
  return lock || inFocusedFrame ? { snapshot, sightings: lock ? [{ lock }] : [] } : undefined;
}
