import { ownerOf, type Lock } from '../../model/lock';
import * as labels from '../../model/labels';
import { inMarkdown } from '../literal';
import { sourceLink } from './files';

const MOST_WAITERS = 8;

/** A lock's state, owner, waiters and fields in Markdown, each thread with a link to its line. */
export function hoverText(lock: Lock, lookup: labels.Lookup): string {
  const owner = ownerOf(lock);
  const threads = lock.waiters.slice(0, MOST_WAITERS).map((tid) => `- Waiter: ${threadText(tid, lookup)}`);
  if (lock.waiters.length > MOST_WAITERS) threads.push(`- and ${lock.waiters.length - MOST_WAITERS} more`);
  if (owner !== null) {
    const thread = lookup.thread(owner);
    const wait = thread && labels.waitSummary(thread, lookup);
    threads.unshift(`- Owner: ${threadText(owner, lookup)}${wait ? `, ${inMarkdown(wait)}` : ''}`);
  }
  const fields = labels.lockFields(lock, lookup).map(({ label, value }) => `${label}: ${value}`);
  return [
    `**${inMarkdown(labels.lockLabel(lock))}** ${inMarkdown(`(${labels.kindLabel(lock)}): ${labels.lockSummary(lock, lookup)}`)}`,
    threads.join('\n'),
    inMarkdown(fields.join(' · ')),
  ].join('\n\n');
}

function threadText(tid: number, lookup: labels.Lookup): string {
  const thread = lookup.thread(tid);
  const site = thread && labels.siteOf(thread);
  const place = labels.sourceOf(site);
  const label = inMarkdown(labels.tidLabel(tid, lookup));
  return place ? `${label} at [${inMarkdown(labels.framePlace(site) ?? '')}](${sourceLink(place).toString()})` : label;
}
