// Draws the snapshot's edges as they are: nothing here works out who blocks whom.
import { allThreadsOf, isCycle, lookupOf, threadsOf, type Lookup } from '../../model/labels';
import type { Holder } from '../../model/holder';
import type { Finding, Snapshot, Thread } from '../../model/snapshot';
import type { Resource, WaitEdge } from '../../model/wait-edge';
import { foldThreads, type ThreadGroup } from './fold';
import { markCycle, type Graph, type GraphEdge, type GraphNode, type Scope } from './graph';
import { foldedLocksNode, missingThreadNode, resourceNode, threadNode, unknownHolderNode } from './nodes';
import { edgeVerb, endsAtRoot, hasUnknownHolder, holderOf, lockOf, resourceId } from './resources';
import type { Role } from './roles';

/** A node's locks that nobody waits for are folded into one when there are more than this. */
const MAX_QUIET_LOCKS = 3;
/** The node of what is waited for says the rest. */
const TELLING_VERBS = ['join', 'rwlock-read', 'rwlock-write', 'spinlock', undefined];

export function buildGraph(snapshot: Snapshot, scope: Scope): Graph {
  const { groups, unrelated } = foldThreads(snapshot, scope);
  const builder = new GraphBuilder(lookupOf(snapshot), groups);
  for (const cycle of snapshot.findings.filter(isCycle)) builder.addCycle(cycle);
  for (const group of groups) builder.addWaits(group, scope);
  const explains = groups.some(({ role }) => role !== 'other' && role !== 'idle');
  if (scope === 'all' || !explains) for (const group of groups) builder.addQuietLocks(group);
  const drawn = new Set(groups.flatMap((group) => group.threads)).size;
  const overflow = allThreadsOf(snapshot).length - unrelated - drawn;
  return { nodes: [...builder.nodes], edges: [...builder.edges.values()], unrelated, overflow };
}

/** From what is waited for to one of the threads in the way. */
function relationOf({ resource, needs, blockers }: WaitEdge, holder: Holder | undefined): string {
  if (holder) return heldLabel(holder);
  if (resource.kind === 'file-lock') return 'held by';
  if (needs === 'any') return blockers.length > 1 ? 'needs any of' : 'needs';
  return resource.kind === 'lock' ? 'blocked by' : 'needs';
}

function heldLabel({ mode }: Holder): string {
  return mode === 'shared' ? 'read by' : 'held by';
}

class GraphBuilder {
  /** In the order of the keyboard's focus: along each cycle first. */
  readonly nodes = new Set<GraphNode>();
  readonly edges = new Map<string, GraphEdge>();
  private readonly threadNodes = new Map<number, GraphNode>();
  private readonly resourceNodes = new Map<string, GraphNode>();
  private readonly unknownHolders = new Map<GraphNode, GraphNode>();
  /** The waiters whose blocker a cycle has named. */
  private readonly explained = new Set<number>();

  constructor(
    private readonly lookup: Lookup,
    groups: ThreadGroup[],
  ) {
    for (const group of groups) {
      const node = this.threadNodes.get(group.threads[0].tid) ?? threadNode(group, lookup);
      for (const { tid } of group.threads) this.threadNodes.set(tid, node);
    }
  }

  /** The finding says whom each thread waits for, even in a dump whose edges do not, as with an rwlock's reader. */
  addCycle(cycle: Finding): void {
    if (!cycle.threads.every((tid) => this.threadNodes.has(tid))) return;
    const links = threadsOf(cycle.threads, this.lookup).flatMap((thread, index, threads) => {
      const next = threads[(index + 1) % threads.length]?.tid ?? thread.tid;
      const [edge, from, to] = [
        this.lookup.edge(thread.tid),
        this.threadNodes.get(thread.tid),
        this.threadNodes.get(next),
      ];
      if (!edge || !from || !to) return [];
      if (!edge.blockers.includes(next)) this.explained.add(thread.tid);
      if (from === to && from.form === 'folded') {
        if (edge.resource.kind !== 'thread') this.resourceNodes.set(resourceId(edge.resource), from);
        return [];
      }
      if (edge.resource.kind === 'thread') return this.linkWait(from, to, edge);
      const wanted = this.resource(edge.resource, 'cycle', thread);
      return [this.linkWait(from, wanted, edge), this.linkBlocker(wanted, to, next, edge)];
    });
    markCycle(links);
  }

  addWaits({ threads, role }: ThreadGroup, scope: Scope): void {
    const node = this.nodeOf(threads[0]);
    const waits = threads.flatMap((thread) => {
      const edge = this.lookup.edge(thread.tid);
      return edge ? { thread, edge } : [];
    });
    const distinct = [
      ...new Map(waits.toReversed().map((wait) => [resourceId(wait.edge.resource), wait])).values(),
    ].reverse();
    if (role !== 'cycle' && distinct.length > 1)
      this.foldLocks(
        distinct.map(({ edge }) => edge.resource),
        node,
      );
    for (const { thread, edge } of distinct) {
      const { resource } = edge;
      const wanted =
        resource.kind === 'thread'
          ? this.thread(resource.tid)
          : this.resource(resource, role === 'finding' ? role : 'other', thread);
      // What a stretch of a cycle holds is inside its node.
      if (!wanted || wanted === node) continue;
      this.linkWait(node, wanted, edge);
      if (scope === 'related' && endsAtRoot(edge, role))
        wanted.rows = [...new Set([...wanted.rows, `needs any of ${edge.blockers.length} threads`])];
      else if (wanted.kind !== 'thread') this.addBlockers(wanted, edge);
    }
  }

  addQuietLocks({ threads }: ThreadGroup): void {
    const node = this.nodeOf(threads[0]);
    const held = threads.flatMap((thread) =>
      this.lookup.heldBy(thread.tid).map(({ lock, holder }) => {
        const pid = this.lookup.otherProcessOf(thread.tid)?.pid;
        return { thread, holder, lock, resource: { kind: 'lock', address: lock.address, pid } as const };
      }),
    );
    const quiet = held.filter(
      ({ lock, resource }) => lock.waiters.length === 0 && lockOf(resource, this.lookup) === lock,
    );
    const fresh = new Map(quiet.map(({ resource }) => [resourceId(resource), resource]));
    for (const id of fresh.keys()) if (this.resourceNodes.has(id)) fresh.delete(id);
    if (fresh.size > MAX_QUIET_LOCKS) this.foldLocks([...fresh.values()], node);
    for (const { thread, holder, resource } of quiet) {
      const lock = this.resource(resource, 'other', thread);
      if (lock !== node) this.link(lock, node, 'holds', heldLabel(holder), holder.evidence === 'inferred');
    }
  }

  private addBlockers(wanted: GraphNode, edge: WaitEdge): void {
    const known = [...edge.blockers, ...(edge.missing ?? [])];
    for (const tid of known) {
      const blocker = this.thread(tid);
      if (blocker) this.linkBlocker(wanted, blocker, tid, edge);
    }
    if (!hasUnknownHolder(edge, this.lookup) || this.explained.has(edge.waiter)) return;
    const unknown = this.unknownHolders.get(wanted) ?? unknownHolderNode(wanted, known.length > 0);
    this.unknownHolders.set(wanted, unknown);
    this.link(wanted, unknown, 'holds', 'held by', false);
  }

  private nodeOf({ tid }: Thread): GraphNode {
    const node = this.threadNodes.get(tid) ?? missingThreadNode(tid, this.lookup);
    this.nodes.add(node);
    return node;
  }

  /** Undefined for a thread that exists but is not drawn. */
  private thread(tid: number): GraphNode | undefined {
    if (!this.threadNodes.has(tid) && !this.lookup.thread(tid)) {
      this.threadNodes.set(tid, missingThreadNode(tid, this.lookup));
    }
    return this.threadNodes.get(tid);
  }

  private resource(resource: Resource, role: Role, user: Thread): GraphNode {
    const node = this.resourceNodes.get(resourceId(resource)) ?? resourceNode(resource, role, user, this.lookup);
    this.resourceNodes.set(resourceId(resource), node);
    return node;
  }

  private foldLocks(resources: Resource[], user: GraphNode): void {
    const fresh = resources.filter((resource) => !this.resourceNodes.has(resourceId(resource)));
    const locks = fresh.flatMap((resource) => lockOf(resource, this.lookup) ?? []);
    if (!fresh[0] || locks.length < 2) return;
    const node = foldedLocksNode(resourceId(fresh[0]), locks, user);
    for (const resource of fresh) this.resourceNodes.set(resourceId(resource), node);
  }

  private linkWait(from: GraphNode, to: GraphNode, edge: WaitEdge): GraphEdge {
    const kind = this.lookup.thread(edge.waiter)?.wait?.kind;
    const verb = TELLING_VERBS.includes(kind) ? edgeVerb(edge, this.lookup) : 'waits for';
    const inferred = to.kind === 'thread' && edge.evidence === 'inferred';
    return this.link(from, to, 'waits', edge.timed ? `${verb} (timed)` : verb, inferred);
  }

  private linkBlocker(from: GraphNode, to: GraphNode, tid: number, edge: WaitEdge): GraphEdge {
    const drawn = this.edges.get(`${from.id} ${to.id}`);
    if (drawn) return drawn;
    const holder = holderOf(edge, tid, this.lookup);
    return this.link(from, to, 'holds', relationOf(edge, holder), (holder ?? edge).evidence === 'inferred');
  }

  private link(from: GraphNode, to: GraphNode, kind: GraphEdge['kind'], words: string, inferred: boolean): GraphEdge {
    const key = `${from.id} ${to.id}`;
    const label = inferred ? `${words} (inferred)` : words;
    const edge = this.edges.get(key) ?? {
      from: from.id,
      to: to.id,
      kind,
      label,
      inferred,
      inCycle: false,
      returning: false,
    };
    this.edges.set(key, edge);
    this.nodes.add(from).add(to);
    return edge;
  }
}
