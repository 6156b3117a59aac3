// The rows of a lock and of threads. Each opens into the other, so a chain of waits can be followed in either view.
import type { Holder } from '../../model/holder';
import { holdersOf, type Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import * as labels from '../../model/labels';
import { byStack, type Threads } from '../thread-groups';
import * as words from '../wording';
import { clipped, present } from '../wording';
import { lockIcon, threadIcon } from './icons';
import { paged, type Row, type Target } from './row';
import { stackRows } from './stack-rows';
import type { ViewModel } from './view-model';

export function lockRow(lock: Lock, model: ViewModel): Row {
  const { lookup } = model;
  // Only the debuggee's own locks can be compared or watched.
  const isOwn = lookup.lock(lock.address) === lock;
  const label = labels.lockLabel(lock);
  const before = isOwn ? model.changes.get(lock.address) : undefined;
  const breaks = isOwn && model.session?.breaksOnChange(lock);
  const holders = holdersOf(lock);
  const waiters = labels.waiterCount(lock);
  const state =
    holders.length > 0
      ? [words.heldState(lock, lookup), words.keyOf(lock), waiters > 0 && labels.counted(waiters, 'waiter')]
      : [labels.lockSummary(lock, lookup), words.keyOf(lock)];
  const facts = present([present(state).join(', '), before && `was ${before}`, breaks && 'breaks on change']);
  const name = labels.fullLockName(lock);
  return {
    key: lock.address,
    label: clipped(label),
    description: facts.join(' · '),
    tooltip: present([`${label} (${labels.kindLabel(lock)})`, name !== label && name, ...facts]).join('\n'),
    icon: lockIcon(lock, model),
    highlighted: before !== undefined,
    tags: model.session && isOwn ? [breaks ? 'breaking' : 'breakable'] : [],
    lock,
    target: holders.map(targetOfHolder).find(({ place }) => place),
    children: () => lockDetails(lock, model),
  };
}

function targetOfHolder(holder: Holder): Target {
  return { place: labels.holderSource(holder), tid: holder.tid, frame: holder.frame };
}

function lockDetails(lock: Lock, model: ViewModel): Row[] {
  const holderRow = (holder: Holder): Row => {
    const row = inRole(holder.mode === 'shared' ? 'reader' : 'holder', tidRow(holder.tid, model));
    const place = labels.holderSource(holder);
    const since = place && `${words.placeWords(holder)} ${words.placeLabel(place)}`;
    const basis = holder.basis && `inferred from ${labels.escapeControls(holder.basis)}`;
    return {
      ...row,
      description: present([since, since && row.description ? `now ${row.description}` : row.description]).join(' · '),
      tooltip: present([row.tooltip, labels.holderPlace(holder), basis]).join('\n'),
      target: place ? targetOfHolder(holder) : row.target,
    };
  };
  const waiters = byStack(labels.threadsOf(lock.waiters, model.lookup));
  // The holders have rows of their own.
  const bare = lock.holders?.length ? { ...lock, holders: undefined, possibleReaders: undefined } : lock;
  const fields = [{ label: 'kind', value: labels.kindLabel(lock) }, ...labels.lockFields(bare, model.lookup)];
  return [
    ...paged(holdersOf(lock), holderRow),
    ...paged(waiters, (group) => inRole(group.length > 1 ? 'waiters:' : 'waiter', threadsRow(group, model))),
    ...fields.map(({ label, value }) => ({ key: label, label, description: value, icon: { id: 'symbol-field' } })),
  ];
}

/** One thread, or several with one stack. The place and whoever is in the way come first, as the end may be cut. */
export function threadsRow(threads: Threads, model: ViewModel): Row {
  const [first] = threads;
  const site = labels.siteOf(first);
  const frame = site ?? first.frames[0];
  const where = words.functionOf(first);
  const label =
    threads.length > 1 ? present([`${threads.length} threads`, where && words.shortened(where)]).join(' in ') : '';
  const facts = factsOf(threads, model);
  const place = labels.threadPlace(first);
  const name = label || labels.threadLabel(first);
  const inFrame = frame && `in ${labels.frameLabel(frame)}`;
  return {
    key: threads.length > 1 ? `stack of ${first.tid}` : String(first.tid),
    label: label || words.shortened(name),
    description: present([place, ...facts, !place ? inFrame : facts.length === 0 && where && `in ${where}`]).join(
      ' · ',
    ),
    tooltip: present([name, ...facts, first.blockedIn && labels.callDetails(first.blockedIn), inFrame]).join('\n'),
    icon: threadIcon(first, model),
    target: { place: labels.sourceOf(site), tid: first.tid },
    copy: () => textOf(threads, model),
    children: () => (threads.length > 1 ? groupDetails(threads, model) : threadDetails(first, model)),
  };
}

function factsOf(threads: Threads, { lookup, roles }: ViewModel): string[] {
  const [first] = threads;
  const edges = words.edgesOf(threads, lookup);
  const cause = roles.causes.get(first.tid);
  const behind = cause && labels.isStall(cause) ? (cause.behind?.length ?? 0) : 0;
  const doings = new Set(threads.map((thread) => words.doingOf(thread, lookup)));
  const [doing] = doings;
  const held = new Set(threads.flatMap(({ tid }) => lookup.heldBy(tid).map(({ lock }) => lock)));
  const wantedFirst = [...held].sort((a, b) => Math.sign(b.waiters.length) - Math.sign(a.waiters.length));
  const process = lookup.otherProcessOf(first.tid);
  const each = threads.length > 1 ? 'each ' : '';
  // A join's own words name the thread that is in the way.
  const isJoin = threads.length === 1 && edges[0]?.resource.kind === 'thread';
  const obstacle = !isJoin && words.obstacleOf(edges, lookup);
  // That a thread was running when it was stopped matters only if others wait behind it.
  const isNews = first.state !== 'running' || behind > 0;
  const what = doings.size > 1 ? `${doings.size} different waits` : isNews && doing && each + doing;
  return present([
    ...(behind > 0 ? [`blocks ${labels.counted(behind, 'thread')}`, what, obstacle] : [obstacle, what]),
    held.size > 0 && `${each ? 'hold' : 'holds'} ${labels.someOf(wantedFirst, 2, labels.lockLabel)}`,
    process && `in ${labels.processLabel(process.pid, lookup)}`,
  ]);
}

function groupDetails(threads: Threads, model: ViewModel): Row[] {
  const stack = { key: 'stack', label: 'stack', icon: { id: 'layers' }, children: () => stackRows(threads[0]) };
  return [stack, ...paged(threads, (thread) => threadsRow([thread], model))];
}

function threadDetails(thread: Thread, model: ViewModel): Row[] {
  const { lookup } = model;
  const edge = lookup.edge(thread.tid);
  const lock = edge && words.lockOf(edge, lookup);
  const verb = thread.wait ? labels.waitVerb(thread.wait, lock) : 'waits for';
  const awaited = lock ? [lockRow(lock, model)] : paged(edge?.blockers ?? [], (tid) => tidRow(tid, model));
  return [
    ...awaited.map((row) => inRole(verb, row)),
    ...paged(lookup.heldBy(thread.tid), (holding) => inRole('holds', lockRow(holding.lock, model))),
    ...stackRows(thread),
  ];
}

/** What Copy gives: each thread with its wait, and then their whole stack. */
export function textOf(threads: Threads, model: ViewModel): string {
  const heads = threads.map((thread) => present([labels.threadLabel(thread), factsOf([thread], model).join(', ')]));
  const stack = threads[0].frames.map((frame, level) => `  #${level} ${labels.frameLabel(frame)}`);
  return [...heads.map((head) => head.join(': ')), ...stack].join('\n');
}

function tidRow(tid: number, model: ViewModel): Row {
  const thread = model.lookup.thread(tid);
  if (thread) return threadsRow([thread], model);
  return { key: String(tid), label: labels.tidLabel(tid, model.lookup), icon: { id: 'question' } };
}

function inRole(role: string, row: Row): Row {
  return { ...row, key: `${role} ${row.key}`, label: `${role} ${row.label}` };
}
