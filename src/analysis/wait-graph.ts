/** Who waits for whom. A thread waits for one thing at a time, so it has at most one edge. */
export type WaitGraph = ReadonlyMap<number, number>;

/** Each cycle once, in its order, starting from its lowest id. */
export function cyclesIn(graph: WaitGraph): number[][] {
  const cycles: number[][] = [];
  const seen = new Set<number>();
  for (const start of graph.keys()) {
    const path: number[] = [];
    let current: number | undefined = start;
    for (; current !== undefined && !seen.has(current); current = graph.get(current)) {
      seen.add(current);
      path.push(current);
    }
    const entry = current === undefined ? -1 : path.indexOf(current);
    if (entry < 0) continue;
    const cycle = path.slice(entry);
    const lowest = cycle.indexOf(cycle.reduce((a, b) => Math.min(a, b)));
    cycles.push([...cycle.slice(lowest), ...cycle.slice(0, lowest)]);
  }
  return cycles;
}

/** Gives, for a group of threads, the others whose waits lead into it, nearest first. */
export function threadsBehind(graph: WaitGraph): (group: number[]) => number[] {
  const waitersOf = new Map<number, number[]>();
  for (const [waiter, holder] of graph) {
    const waiters = waitersOf.get(holder);
    if (waiters) waiters.push(waiter);
    else waitersOf.set(holder, [waiter]);
  }
  return (group) => {
    const reached = new Set(group);
    for (const tid of reached) for (const waiter of waitersOf.get(tid) ?? []) reached.add(waiter);
    return [...reached].slice(group.length);
  };
}
