const SHORTEST_REST_MS = 400;
/** Of one core. The rest of the 2% is for what goes uncounted, such as compiling and collecting garbage. */
const SHARE = 0.014;
/** What a watcher may save up, so that an analysis does not delay the next look. The first, cold one is the dearest. */
const RESERVE_MS = 250;
/** Reading the threads may use only this much of the share, so that the reserve fills up again. */
const SWEEP_PART = 0.8;

/** Decides how long a watcher rests, so that it stays within its share of a core. All times are in milliseconds. */
export class Pace {
  private credit = RESERVE_MS;
  private lastSweepCost = 0;

  /** `sweepCost` is the part of `cost` that every look has. */
  restAfter(cost: number, sweepCost: number): number {
    const routine = Math.min(sweepCost, this.lastSweepCost) / (SHARE * SWEEP_PART);
    const rest = Math.max(SHORTEST_REST_MS, routine, (cost - this.credit) / SHARE);
    this.credit = Math.min(RESERVE_MS, this.credit - cost + rest * SHARE);
    this.lastSweepCost = sweepCost;
    return rest;
  }
}

/** Starts a stopwatch for the CPU time of this whole Node process. */
export function cpuStopwatch(): () => number {
  const start = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  };
}

/** Adds up what the steps of one look cost, without what an editor does between them. */
export class Meter {
  readonly costs: number[] = [];

  async count<T>(step: () => Promise<T>): Promise<T> {
    const cpu = cpuStopwatch();
    try {
      return await step();
    } finally {
      this.costs.push(cpu());
    }
  }

  get total(): number {
    return this.costs.reduce((sum, cost) => sum + cost, 0);
  }
}
