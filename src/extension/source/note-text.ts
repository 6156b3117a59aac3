import type { Snapshot, Thread } from '../../model/snapshot';
import { counted, escapeControls, findingName, isStall, lookupOf, type Lookup } from '../../model/labels';
import { inMarkdown } from '../literal';
import { levelOf, rolesOf, type Explanation, type Level } from '../roles';
import { doingOf, edgesOf, lockOf, obstacleOf, present, whoIs } from '../wording';
import { lockCard, waitsText, type HoverContext } from './hover-text';
import type { Site } from './sites';

const MOST_CARDS = 3;

export interface Note {
  text: string;
  /** `blocking`: the line holds a lock of a finding or a stall. */
  level: Level | 'blocking' | 'plain';
}

/** A few words for the end of the line. */
export function noteOf({ threads, holdings }: Site, snapshot: Snapshot): Note {
  const [lookup, roles] = [lookupOf(snapshot), rolesOf(snapshot)];
  const causes = threads.filter(({ tid }) => roles.causes.has(tid));
  const explanation = causes[0] && roles.causes.get(causes[0].tid);
  const others = threads.length - causes.length;
  const holders = holdings.map(({ holder }) => holder);
  const verb = holders.every(({ takenAt }) => takenAt) ? 'taken here, still held' : 'held';
  const sureness = holders.some(({ evidence }) => evidence === 'inferred') ? 'probably ' : '';
  const tids = holders.map(({ tid }) => tid);
  const { size } = new Set(holdings.map(({ lock }) => lock));
  const held = size > 0 && `${size > 1 ? `${size} locks ` : ''}${sureness}${verb} by ${whoIs(tids, lookup)}`;
  if (explanation) {
    const text = present([causeText(causes, explanation, lookup), others > 0 && `${others} more waiting`]);
    return { text: text.join(' · '), level: levelOf(explanation) };
  }
  const isBlocking = holdings.some(({ lock }) => roles.locks.has(lock));
  const text = present([held, threads.length > 0 && waitText(threads, lookup)]).join(' · ');
  return { text, level: isBlocking ? 'blocking' : 'plain' };
}

function causeText(threads: Thread[], explanation: Explanation, lookup: Lookup): string {
  const [first] = threads;
  if (isStall(explanation)) {
    const behind = explanation.behind?.length ?? 0;
    if (behind === 0 || !first) return waitText(threads, lookup);
    return present([`blocks ${counted(behind, 'thread')}`, doingOf(first, lookup)]).join(': ');
  }
  const here = new Set(threads.map(({ tid }) => tid));
  const isClosed = edgesOf(threads, lookup).every(({ blockers }) => blockers.some((tid) => here.has(tid)));
  // A finding's name says how sure it is.
  const what =
    isClosed && threads.length > 1
      ? `${threads.length} threads wait for each other`
      : waitText(threads, lookup, { hedged: false });
  return `${findingName(explanation).toLowerCase()}: ${what}`;
}

function waitText(threads: Thread[], lookup: Lookup, options?: { hedged: boolean }): string {
  if (threads.every(({ idle }) => idle)) return threads.length > 1 ? `${threads.length} idle threads` : 'idle';
  const edges = edgesOf(threads, lookup);
  const obstacle =
    edges.some(({ blockers, missing }) => blockers.length > 0 || missing) && obstacleOf(edges, lookup, options);
  const [first] = threads;
  if (threads.length > 1) return `${threads.length} threads ${obstacle || 'wait'}`;
  return obstacle || (first && doingOf(first, lookup)) || 'waits';
}

/** The rest, for the note's hover: the locks' cards, what waits for no lock, and the explanation. */
export function noteDetails({ threads, holdings }: Site, snapshot: Snapshot, context: HoverContext): string {
  const { lookup } = context;
  const awaitedBy = (thread: Thread) => edgesOf([thread], lookup).flatMap((edge) => lockOf(edge, lookup) ?? []);
  const { causes } = rolesOf(snapshot);
  const explanations = new Set(threads.flatMap(({ tid }) => causes.get(tid) ?? []));
  const blocking = threads.flatMap(({ tid }) => lookup.blockedBy(tid).flatMap((edge) => lockOf(edge, lookup) ?? []));
  const locks = [...new Set([...threads.flatMap(awaitedBy), ...holdings.map(({ lock }) => lock)])];
  const shown = locks.length > 0 ? locks : [...new Set(blocking)];
  return present([
    ...shown.slice(0, MOST_CARDS).map((lock) => lockCard(lock, context)),
    shown.length > MOST_CARDS && `and ${counted(shown.length - MOST_CARDS, 'more lock')}`,
    waitsText(
      threads.filter((thread) => awaitedBy(thread).length === 0),
      context,
    ),
    ...[...explanations].slice(0, 1).map(({ message }) => inMarkdown(escapeControls(message))),
  ]).join('\n\n---\n\n');
}
