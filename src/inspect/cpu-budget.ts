const SHORTEST_REST_MS = 400;
/** Of one core. The rest of the 2% is for what goes uncounted, such as compiling and collecting garbage. */
const SHARE = 0.014;
/** What a watcher may save up, so that an analysis does not delay the next look. */
const RESERVE_MS = 250;
/** Samples may use only this much of the share, so that the reserve fills up again. */
const SAMPLE_PART = 0.8;
const USUAL_COST_MS = 50;

/** The parts of a look. Every look has a sample. */
export type Step = 'sample' | 'recheck' | 'analysis' | 'diagnosis';

/** Decides how long a watcher rests, so that it stays within its share of a core. All times are in milliseconds. */
export class CpuBudget {
  private credit = RESERVE_MS;
  private sampleCost = 0;
  private readonly lastCosts = new Map<Step, number>();

  async count<T>(step: Step, work: () => Promise<T>): Promise<T> {
    const cpu = cpuStopwatch();
    return work().finally(() => this.charge(step, cpu()));
  }

  /** A cost far above the last is someone else's, as an editor shares the process. If it recurs, it counts. */
  charge(step: Step, cost: number): void {
    const last = this.lastCosts.get(step);
    this.lastCosts.set(step, cost);
    this.credit -= Math.min(cost, 2 * (last ?? USUAL_COST_MS));
    if (step === 'sample') this.sampleCost = Math.min(cost, last ?? 0);
  }

  nextRest(): number {
    const rest = Math.max(SHORTEST_REST_MS, this.sampleCost / (SHARE * SAMPLE_PART), -this.credit / SHARE);
    this.credit = Math.min(RESERVE_MS, this.credit + rest * SHARE);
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
