// Who is stuck, and in which cycles. Everything here is linear in the number of blockers, and none of it recurses.
import type { WaitEdge } from '../model/wait-edge';

export type Edge = Pick<WaitEdge, 'waiter' | 'blockers' | 'needs' | 'timed' | 'outsiders'>;

export class WaitGraph {
  private readonly edges: Map<number, Edge>;
  private readonly waiters = new Map<number, number[]>();

  constructor(edges: Edge[]) {
    this.edges = new Map(edges.map((edge) => [edge.waiter, edge]));
    for (const { waiter, blockers } of edges) {
      for (const blocker of blockers) if (!this.waiters.get(blocker)?.push(waiter)) this.waiters.set(blocker, [waiter]);
    }
  }

  blockersOf(tid: number): number[] {
    return this.edges.get(tid)?.blockers ?? [];
  }

  /**
   * The threads that can never go on, given that the `hopeless` ones cannot. All start as stuck, and are set free: by a
   * timeout, by the last of the blockers that must `all` let go, or by the first where `any` will do.
   */
  stuck(hopeless: ReadonlySet<number> = new Set()): Set<number> {
    const stuck = new Set(hopeless);
    const left = new Map<number, number>();
    for (const { waiter, blockers, needs, timed, outsiders } of this.edges.values()) {
      if (timed || outsiders || blockers.length === 0 || hopeless.has(waiter)) continue;
      stuck.add(waiter);
      left.set(waiter, needs === 'all' ? blockers.length : 1);
    }
    const free = [...this.waiters.keys()].filter((tid) => !stuck.has(tid));
    for (const tid of free) {
      for (const waiter of this.waiters.get(tid) ?? []) {
        const count = left.get(waiter);
        if (count === undefined) continue;
        left.set(waiter, count - 1);
        if (count === 1 && stuck.delete(waiter)) free.push(waiter);
      }
    }
    return stuck;
  }

  /** The groups in which each thread leads to every other and to itself, among those that `counts` picks (Tarjan). */
  knots(counts: (tid: number) => boolean): number[][] {
    const knots: number[][] = [];
    const lowest = new Map<number, number>();
    const open: number[] = [];
    const path: { tid: number; order: number; next: number }[] = [];
    const enter = (tid: number): void => {
      path.push({ tid, order: lowest.size, next: 0 });
      lowest.set(tid, lowest.size);
      open.push(tid);
    };
    const lower = (tid: number, other: number): void =>
      void lowest.set(tid, Math.min(lowest.get(tid) ?? 0, lowest.get(other) ?? 0));
    for (const start of this.edges.keys()) {
      if (!lowest.has(start) && counts(start)) enter(start);
      for (let step = path.at(-1); step; step = path.at(-1)) {
        const { tid, order } = step;
        const blocker = this.blockersOf(tid)[step.next++];
        if (blocker !== undefined) {
          if (lowest.has(blocker)) lower(tid, blocker);
          else if (counts(blocker)) enter(blocker);
          continue;
        }
        path.pop();
        if (lowest.get(tid) === order) {
          const group = open.splice(open.lastIndexOf(tid));
          for (const member of group) lowest.set(member, Infinity);
          if (group.length > 1 || this.blockersOf(tid).includes(tid)) knots.push(group);
        }
        const parent = path.at(-1);
        if (parent) lower(parent.tid, tid);
      }
    }
    return knots;
  }

  /** The shortest cycle through a knot's lowest id, in its order. */
  cycleIn(knot: number[]): number[] {
    const members = new Set(knot);
    const start = knot.reduce((a, b) => Math.min(a, b));
    const reachedFrom = new Map<number, number | undefined>([[start, undefined]]);
    for (const tid of reachedFrom.keys()) {
      const blockers = this.blockersOf(tid);
      if (blockers.includes(start) && (tid !== start || knot.length === 1)) {
        const cycle: number[] = [];
        for (let at: number | undefined = tid; at !== undefined; at = reachedFrom.get(at)) cycle.push(at);
        return cycle.reverse();
      }
      for (const next of blockers) if (members.has(next) && !reachedFrom.has(next)) reachedFrom.set(next, tid);
    }
    return knot;
  }

  /** The threads whose waits lead into the group through threads that `counts` picks, nearest first. */
  behind(group: number[], counts: (tid: number) => boolean): number[] {
    const reached = new Set(group);
    const { size } = reached;
    for (const tid of reached)
      for (const waiter of this.waiters.get(tid) ?? []) if (counts(waiter)) reached.add(waiter);
    return [...reached].slice(size);
  }
}
