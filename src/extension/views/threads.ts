import { groupBy } from '../../model/group-by';
import type { Thread } from '../../model/snapshot';
import { counted, someOf, threadPlace } from '../../model/labels';
import { byStack, type Threads } from '../thread-groups';
import { functionOf } from '../wording';
import { filterThreads, isFiltering, type Filter } from './filter';
import { IDLE_ICON } from './icons';
import { paged, type Row } from './row';
import { textOf, threadsRow } from './rows';
import type { ViewModel } from './view-model';

/** Up to this many causes get a row each, even with equal stacks, so that who blocks whom can be read off. */
const FEW_CAUSES = 6;

const SECTIONS = ['cause', 'behind', 'joining', 'holding', 'waiting', 'other', 'idle'] as const;

/** The top of the Threads view: the causes, those behind them, holders, waiters, the rest, and last the idle ones. */
export function threadsView(model: ViewModel, filter: Filter): Row[] {
  const { roles, lookup } = model;
  const sectionOf = ({ tid, idle }: Thread): (typeof SECTIONS)[number] => {
    if (roles.causes.has(tid)) return 'cause';
    if (roles.behind.has(tid)) return lookup.edge(tid)?.resource.kind === 'thread' ? 'joining' : 'behind';
    if (lookup.heldBy(tid).length > 0) return 'holding';
    if (idle) return 'idle';
    return lookup.edge(tid) ? 'waiting' : 'other';
  };
  const threads = filterThreads(model, filter);
  const empty = model.snapshot.reason === 'end' ? 'The program has ended' : 'No thread matches the filter';
  if (threads.length === 0) return [{ key: 'empty', label: empty, icon: { id: 'info' } }];

  const sections = groupBy(threads, sectionOf);
  const shownCauses = new Set(sections.get('cause'));
  const causes = [...roles.causes.keys()].flatMap((tid) => lookup.thread(tid) ?? []).filter((t) => shownCauses.has(t));
  const groups = SECTIONS.flatMap((section): Threads[] => {
    if (section === 'idle') return [];
    if (section !== 'cause') return byStack(sections.get(section) ?? []);
    return causes.length > FEW_CAUSES ? byStack(causes) : causes.map((thread) => [thread]);
  });
  const idle = sections.get('idle');
  return [
    ...paged(groups, (group) => threadsRow(group, model)),
    ...(idle ? [idleRow(idle, model, isFiltering(filter))] : []),
  ];
}

function idleRow(threads: Threads, model: ViewModel, expanded: boolean): Row {
  const groups = byStack(threads);
  const places = new Set(groups.flatMap(([first]) => threadPlace(first) ?? functionOf(first) ?? []));
  return {
    key: `idle ${expanded}`,
    label: counted(threads.length, 'idle thread'),
    description: someOf([...places], 3, String),
    icon: IDLE_ICON,
    expanded,
    copy: () => groups.map((group) => textOf(group, model)).join('\n\n'),
    children: () => paged(groups, (group) => threadsRow(group, model)),
  };
}
