// The Markdown of hovers. It has no need of VS Code, so links are made by the caller's function.
import { groupBy } from '../../model/group-by';
import type { Holder } from '../../model/holder';
import { holdersOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import * as labels from '../../model/labels';
import { inMarkdown } from '../literal';
import { byStack, type Threads } from '../thread-groups';
import { doingOf, edgesOf, functionOf, keyOf, obstacleOf, placeLabel, present } from '../wording';
import type { Sighting } from './lock-by-name';

const MOST_LINES = 6;
const MOST_NAMES = 3;

export interface HoverContext {
  lookup: labels.Lookup;
  linkTo(place: labels.SourcePlace): string;
}

/** A lock's state, holders and waiters, with links to their lines, and those of its attributes that are not the default. */
export function lockCard(lock: Lock, context: HoverContext, whose = ''): string {
  const { lookup } = context;
  const kind = present([labels.kindLabel(lock), keyOf(lock)]).join(', ');
  // The lines below name a crowd of readers.
  const summary = labels.lockSummary(holdersOf(lock).length > 1 ? { ...lock, holders: undefined } : lock, lookup);
  const waiters = byStack(labels.threadsOf(lock.waiters, lookup));
  return present([
    `**${inMarkdown(labels.lockLabel(lock))}** ${inMarkdown(`(${kind}): ${summary}`)}`,
    whose && `*${inMarkdown(whose)}*`,
    [
      ...holderLines(lock, context),
      ...listOf(waiters, (group) => `${group.length > 1 ? 'Waiters' : 'Waiter'}: ${threadsText(group, context)}`),
    ].join('\n'),
    inMarkdown([...labels.lockNotes(lock, lookup), `address: ${lock.address}`].join(' · ')),
  ]).join('\n\n');
}

/** The card of the first, with whose frame it was read in, and what the expression is for other threads. */
export function sightingsText([first, ...others]: [Sighting, ...Sighting[]], context: HoverContext): string {
  const seer = ({ from }: Sighting): string => (from ? labels.threadLabel(from.thread) : '');
  const differing = [...groupBy(others, ({ lock }) => lock)].filter(([lock]) => lock !== first.lock);
  const elsewhere = labels.someOf(differing, 2, ([lock, [each]]) => `${labels.lockLabel(lock)} for ${seer(each)}`);
  const whose = first.from && `As ${seer(first)} sees it at ${labels.framePlace(first.from.frame)}.`;
  return present([lockCard(first.lock, context, whose), elsewhere && inMarkdown(`It is ${elsewhere}.`)]).join('\n\n');
}

/** What the threads on a line do, for those that wait for no lock. */
export function waitsText(threads: Thread[], context: HoverContext): string {
  return listOf(byStack(threads), (group) => `${threadsText(group, context)}${waitText(group[0], context)}`).join('\n');
}

function listOf<T>(items: T[], text: (item: T) => string): string[] {
  const more = items.length - MOST_LINES;
  return [...items.slice(0, MOST_LINES).map(text), ...(more > 0 ? [`and ${more} more`] : [])].map(
    (line) => `- ${line}`,
  );
}

/** Holders that hold it alike, and are in the same place now, share a line. */
function holderLines(lock: Lock, context: HoverContext): string[] {
  const groups = groupBy(holdersOf(lock), (holder) => holdingText(holder, context));
  return listOf([...groups], ([holding, holders]) => {
    const [{ mode, evidence }] = holders;
    const noun = `${mode === 'shared' ? 'reader' : 'holder'}${holders.length > 1 ? 's' : ''}`;
    const role = evidence === 'inferred' ? `Probable ${noun}` : noun.replace(/^./, (first) => first.toUpperCase());
    const who = labels.someOf(holders, 2, ({ tid }) => labels.tidLabel(tid, context.lookup));
    return `${role}: ${inMarkdown(who)}${holding}`;
  });
}

function holdingText(holder: Holder, context: HoverContext): string {
  const { takenAt, guard, evidence, basis } = holder;
  const thread = holder.missing ? undefined : context.lookup.thread(holder.tid);
  const place = labels.holderSource(holder);
  const site = thread && labels.sourceOf(labels.siteOf(thread));
  const since = takenAt || !guard ? 'taken at' : `guard *${inMarkdown(labels.escapeControls(guard.name))}* at`;
  return present([
    place && `, ${since} ${link(place, context)}`,
    evidence === 'inferred' && !guard && basis && inMarkdown(` (inferred from ${labels.escapeControls(basis)})`),
    site && `${place ? '; now' : ''} at ${link(site, context)}`,
    thread && waitText(thread, context),
  ]).join('');
}

function waitText(thread: Thread, { lookup }: HoverContext): string {
  const wait = obstacleOf(edgesOf([thread], lookup), lookup) ?? doingOf(thread, lookup);
  return wait ? `, ${inMarkdown(wait)}` : '';
}

function threadsText(threads: Threads, context: HoverContext): string {
  const [first] = threads;
  const place = labels.sourceOf(labels.siteOf(first));
  const isCrowd = threads.length > MOST_NAMES;
  const who = isCrowd
    ? present([`${threads.length} threads`, functionOf(first)]).join(' in ')
    : threads.map((thread) => labels.threadLabel(thread)).join(', ');
  return inMarkdown(who) + (place ? ` at ${link(place, context)}` : '');
}

function link(place: labels.SourcePlace, context: HoverContext): string {
  return `[${inMarkdown(placeLabel(place))}](${context.linkTo(place)})`;
}
