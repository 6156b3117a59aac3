// Puts into words what the threads at the top of a stack wait for, or what else they do.
import { groupBy } from '../../model/group-by';
import * as labels from '../../model/labels';
import { roleOf } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import type { WaitEdge } from '../../model/wait-edge';
import { targetOf } from '../graph/graph';
import {
  activityLabel,
  edgeVerb,
  hasUnknownHolder,
  holderOf,
  isBroken,
  lockOf,
  resourceId,
  resourceName,
} from '../graph/resources';
import type { Role } from '../graph/roles';
import { foldedAfter, type Row } from './stacks';
import { briefLabel, whoLabel } from './who';

const MAX_WAITS = 6;

type Threads = [Thread, ...Thread[]];

/** A row, and the threads whose edge it shows. */
export interface DrawnWait {
  id: string;
  edge: WaitEdge;
  waiters: Threads;
}

export class WaitRows {
  readonly drawn: DrawnWait[] = [];

  constructor(
    private readonly lookup: labels.Lookup,
    private readonly roleOf: (thread: Thread) => Role,
  ) {}

  /** A row for each thing that is waited for. Where nobody stands in the way, many such rows say no more than one. */
  rows(threads: Thread[]): Row[] {
    const groups = [...groupBy(threads, (thread) => this.keyOf(thread))].flatMap(([key, group]) =>
      key ? [group] : [],
    );
    const blocked = groups.filter(([{ tid }]) => this.lookup.edge(tid)?.blockers.length).length;
    const rows = groups.map((group) => this.row(group, threads.length));
    return foldedAfter(blocked > 0 ? MAX_WAITS : 1, rows, (hidden) => `${hidden.length} more waits`);
  }

  private keyOf(thread: Thread): string | null {
    const edge = this.lookup.edge(thread.tid);
    if (!edge) return activityLabel(thread, this.lookup);
    const isFuture = roleOf(lockOf(edge.resource, this.lookup)) === 'future' && edge.blockers.length === 0;
    return `${edgeVerb(edge, this.lookup)} ${isFuture || resourceId(edge.resource)} ${edge.timed}`;
  }

  private row(threads: Threads, among: number): Row {
    const [first] = threads;
    const row = {
      id: `wait-${first.tid}`,
      role: this.roleOf(first),
      who: whoLabel(threads, among, this.lookup),
      target: targetOf(first),
    };
    const names = labels.someOf(threads, 12, labels.threadLabel);
    const edge = this.lookup.edge(first.tid);
    if (!edge) return { ...row, kind: 'activity', name: this.keyOf(first) ?? '', description: [names] };
    this.drawn.push({ id: row.id, edge, waiters: threads });
    const verb = edgeVerb(edge, this.lookup);
    const lock = lockOf(edge.resource, this.lookup);
    const summary = labels.waitSummary(first, this.lookup, { ids: true });
    return {
      ...row,
      kind: 'wait',
      verb: threads.length > 1 ? verb.replace(/^(\w+)s\b/, '$1') : verb,
      // A future is known by the line that waits for it, and its address says nothing.
      name: roleOf(lock) === 'future' ? undefined : resourceName(edge.resource, this.lookup),
      detail: [first.state === 'stopped' && 'stopped', this.obstacle(edge), edge.timed && 'with a timeout']
        .filter(Boolean)
        .join(', '),
      description: [names, summary, lock?.name && labels.escapeControls(lock.name)].filter(
        (line): line is string => !!line,
      ),
      inferred: edge.evidence === 'inferred',
    };
  }

  private obstacle(edge: WaitEdge): string | false {
    const { resource, blockers, missing = [], waiter } = edge;
    if (resource.kind === 'child') return false;
    if (resource.kind === 'thread') return missing.length > 0 && 'which is gone';
    const lock = lockOf(resource, this.lookup);
    if (lock && isBroken(lock)) return labels.stateSummary(lock, this.lookup);
    const unknown = hasUnknownHolder(edge, this.lookup);
    if (blockers.length === 0) return missing.length > 0 ? 'its holder is gone' : unknown && 'holder unknown';
    const [only = waiter] = blockers;
    const one = only === waiter ? 'itself' : briefLabel(only, this.lookup);
    const who = blockers.length === 1 ? one : `${edge.needs === 'any' ? 'any of ' : ''}${blockers.length} threads`;
    const isHeld = resource.kind === 'file-lock' || holderOf(edge, only, this.lookup);
    const doubt = edge.evidence === 'inferred' ? 'probably ' : '';
    return `${doubt}${isHeld ? 'held by' : edge.needs === 'any' ? 'needs' : 'behind'} ${who}${unknown ? ' and unknown holders' : ''}`;
  }
}
