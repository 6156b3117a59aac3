const SHORTEST_REST_MS = 400;
/** Of one core. The rest of the 2% is for what goes uncounted, such as garbage collection between two looks. */
const SHARE = 0.015;
/** What a watcher may save up, so that one thorough look does not delay the next. */
const RESERVE_MS = 150;
/** Routine looks may use only this much of the share, so that the reserve fills up again. */
const ROUTINE_PART = 0.8;

/** Decides how long a watcher rests, so that it stays within its share of a core. All times are in milliseconds. */
export class Pace {
  private credit = RESERVE_MS;
  private lastCost = 0;

  restAfter(cost: number): number {
    const routine = Math.min(cost, this.lastCost) / (SHARE * ROUTINE_PART);
    const rest = Math.max(SHORTEST_REST_MS, routine, (cost - this.credit) / SHARE);
    this.credit = Math.min(RESERVE_MS, this.credit - cost + rest * SHARE);
    this.lastCost = cost;
    return rest;
  }
}

/** Starts a stopwatch for CPU time. Whatever else this Node process does meanwhile is counted too. */
export function cpuStopwatch(): () => number {
  const start = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  };
}
