import type { Address } from '../../model/address';
import { ownerOf } from '../../model/lock';
import type { Finding, Snapshot, Thread, Wait } from '../../model/snapshot';
import { isCycle, lookupOf, threadsOf, waitVerb, type Lookup } from '../../model/labels';
import { foldThreads, type ThreadGroup } from './fold';
import type { Graph, GraphEdge, GraphNode, Role, Scope } from './graph';
import { foldedLocksNode, lockNode, missingThreadNode, threadNode } from './nodes';

/** A node's locks that nobody waits for are folded into one when there are more than this. */
const MAX_QUIET_LOCKS = 3;

export function buildGraph(snapshot: Snapshot, scope: Scope): Graph {
  const { groups, unrelated } = foldThreads(snapshot, scope);
  const builder = new GraphBuilder(lookupOf(snapshot), groups);
  for (const cycle of snapshot.findings.filter(isCycle)) builder.addCycle(cycle);
  for (const group of groups) builder.addWaits(group);
  if (scope === 'all' || snapshot.findings.length === 0) for (const group of groups) builder.addQuietLocks(group);
  const drawn = new Set(groups.flatMap((group) => group.threads)).size;
  const overflow = snapshot.threads.length - unrelated - drawn;
  return { nodes: [...builder.nodes], edges: [...builder.edges.values()], unrelated, overflow };
}

function waitLabel(wait: Wait): string {
  const verb = ['join', 'rwlock-read', 'rwlock-write', 'spinlock'].includes(wait.kind) ? waitVerb(wait) : 'waits for';
  return wait.timed ? `${verb} (timed)` : verb;
}

class GraphBuilder {
  /** In the order of the keyboard's focus: along each cycle first. */
  readonly nodes = new Set<GraphNode>();
  readonly edges = new Map<string, GraphEdge>();
  private readonly threadNodes = new Map<number, GraphNode>();
  private readonly lockNodes = new Map<Address, GraphNode>();

  constructor(
    private readonly lookup: Lookup,
    groups: ThreadGroup[],
  ) {
    for (const group of groups) {
      const node = this.threadNodes.get(group.threads[0].tid) ?? threadNode(group, lookup);
      for (const { tid } of group.threads) this.threadNodes.set(tid, node);
    }
  }

  /** The finding says whom each thread waits for, even where the lock does not, as with an rwlock's reader. */
  addCycle(cycle: Finding): void {
    if (!cycle.threads.every((tid) => this.threadNodes.has(tid))) return;
    const edges = threadsOf(cycle.threads, this.lookup).flatMap(({ tid, wait }, index, threads) => {
      const next = threads[(index + 1) % threads.length]?.tid ?? tid;
      const [from, to] = [this.threadNodes.get(tid), this.threadNodes.get(next)];
      if (!wait || !from || !to) return [];
      if (from === to && from.form === 'folded') {
        if (wait.kind !== 'join') this.lockNodes.set(wait.lock, from);
        return [];
      }
      if (wait.kind === 'join') return this.link(from, to, 'waits', waitLabel(wait));
      const lock = this.lock(wait.lock, 'cycle');
      const relation = this.ownerAt(wait.lock) === next ? 'held by' : 'blocked by';
      return [this.link(from, lock, 'waits', waitLabel(wait)), this.link(lock, to, 'holds', relation)];
    });
    edges.forEach((edge, index) => Object.assign(edge, { inCycle: true, returning: index >= edges.length / 2 }));
  }

  addWaits({ threads, role }: ThreadGroup): void {
    const node = this.nodeOf(threads[0]);
    const waits = threads.flatMap((thread) => thread.wait ?? []);
    const addresses = new Set(waits.flatMap((wait) => (wait.kind === 'join' ? [] : wait.lock)));
    if (role !== 'cycle' && addresses.size > 1) this.foldLocks([...addresses], node);
    for (const wait of waits) {
      const wanted =
        wait.kind === 'join' ? this.thread(wait.thread) : this.lock(wait.lock, role === 'finding' ? role : 'other');
      if (!wanted || wanted === node) continue;
      this.link(node, wanted, 'waits', waitLabel(wait));
      const owner = wait.kind === 'join' || wanted.kind === 'thread' ? null : this.ownerAt(wait.lock);
      const holder = owner === null ? undefined : this.thread(owner);
      if (holder) this.link(wanted, holder, 'holds', 'held by');
    }
  }

  addQuietLocks({ threads }: ThreadGroup): void {
    const node = this.nodeOf(threads[0]);
    const quiet = threads.flatMap((thread) => thread.holds).filter((address) => !this.lockNodes.has(address));
    if (quiet.length > MAX_QUIET_LOCKS) this.foldLocks(quiet, node);
    for (const address of quiet) this.link(this.lock(address, 'other'), node, 'holds', 'held by');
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

  private lock(address: Address, role: Role): GraphNode {
    const node = this.lockNodes.get(address) ?? lockNode(address, role, this.lookup);
    this.lockNodes.set(address, node);
    return node;
  }

  private foldLocks(addresses: Address[], user: GraphNode): void {
    const [first, ...rest] = addresses.flatMap((address) => this.lookup.lock(address) ?? []);
    const node = first ? foldedLocksNode([first, ...rest], user) : addresses[0] && this.lock(addresses[0], 'other');
    if (node) for (const address of addresses) this.lockNodes.set(address, node);
  }

  private ownerAt(address: Address): number | null {
    const lock = this.lookup.lock(address);
    return lock ? ownerOf(lock) : null;
  }

  private link(from: GraphNode, to: GraphNode, kind: GraphEdge['kind'], label: string): GraphEdge {
    const key = `${from.id} ${to.id}`;
    const edge = this.edges.get(key) ?? { from: from.id, to: to.id, kind, label, inCycle: false, returning: false };
    this.edges.set(key, edge);
    this.nodes.add(from).add(to);
    return edge;
  }
}
