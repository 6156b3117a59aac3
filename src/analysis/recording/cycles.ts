// Finds the lock orders of a run that could deadlock.
import { groupBy } from '../../model/group-by';
import type { LockUse, RunOrder } from '../../model/recorded-run';

/** How many steps the search may try in all, and for the longer cycles through one pair of locks. */
const BUDGET = 5_000_000;
const BUDGET_PER_PAIR = 1_000_000;

/** An edge of the order graph, from `held` to `order.wanted`. */
export interface Step {
  order: RunOrder;
  held: LockUse;
}

interface Path {
  step: Step;
  before?: Path;
}

export const pairOf = ({ held, order }: Step): string => `${held.id} ${order.wanted.id}`;

export function stepsOf(orders: RunOrder[]): Step[] {
  return orders.flatMap((order) =>
    order.held.filter(({ id }) => id !== order.wanted.id).map((held) => ({ order, held })),
  );
}

const conflict = (one: LockUse, other: LockUse): boolean => one.id === other.id && !(one.reading && other.reading);

/** It was taken only before the other's thread was started, or only after that was joined. */
function isOutsideLifeOf({ thread, firstEpoch, lastEpoch }: RunOrder, other: RunOrder): boolean {
  const { ancestors, joined } = other.thread;
  if (joined?.serial === thread.serial && firstEpoch >= joined.epoch) return true;
  return ancestors.some(({ serial, epoch }) => serial === thread.serial && lastEpoch < epoch);
}

/** Two threads can be at these places at once, as they cannot behind a gate that both hold. */
function canCoincide(one: RunOrder, other: RunOrder): boolean {
  if (one.thread.serial === other.thread.serial) return false;
  if (isOutsideLifeOf(one, other) || isOutsideLifeOf(other, one)) return false;
  return !one.held.some((lock) => other.held.some((each) => conflict(lock, each)));
}

/** Peels off the locks that nothing leads to or that lead nowhere. In most programs nothing is left. */
function withoutLooseEnds(allSteps: Step[]): Step[] {
  // Most steps lead to a lock under which no other is taken, and are not worth indexing.
  const outerLocks = new Set(allSteps.map(({ held }) => held.id));
  const steps = allSteps.filter(({ order }) => outerLocks.has(order.wanted.id));
  const from = groupBy(steps, ({ held }) => held.id);
  const into = groupBy(steps, ({ order }) => order.wanted.id);
  const degrees = (side: typeof from): Map<number, number> => new Map([...side].map(([id, all]) => [id, all.length]));
  const [outgoing, incoming] = [degrees(from), degrees(into)];
  const loose = new Set([...from.keys(), ...into.keys()].filter((id) => !from.has(id) || !into.has(id)));
  const lower = (counts: Map<number, number>, id: number): void => {
    counts.set(id, (counts.get(id) ?? 0) - 1);
    if (counts.get(id) === 0) loose.add(id);
  };
  for (const id of loose) {
    for (const { order } of from.get(id) ?? []) lower(incoming, order.wanted.id);
    for (const { held } of into.get(id) ?? []) lower(outgoing, held.id);
  }
  return steps.filter(({ held, order }) => !loose.has(held.id) && !loose.has(order.wanted.id));
}

class Search {
  gaveUp = false;
  private spent = 0;
  private readonly from: Map<number, Step[]>;

  constructor(steps: Step[]) {
    this.from = groupBy(steps, ({ held }) => held.id);
  }

  /** Breadth first, so the cycle is a shortest one. */
  cycleFrom(starts: Step[]): Step[] | undefined {
    const limit = Math.min(BUDGET, this.spent + BUDGET_PER_PAIR);
    const paths = starts.map((step): Path => ({ step }));
    const first = starts[0]?.held.id;
    for (const path of paths) {
      for (const step of this.from.get(path.step.order.wanted.id) ?? []) {
        if (this.spent > limit) return void (this.gaveUp = true);
        if (!this.canFollow(path, step)) continue;
        const longer = { step, before: path };
        if (step.order.wanted.id !== first) paths.push(longer);
        else if (closes(stepsOn(longer))) return stepsOn(longer);
      }
    }
    return undefined;
  }

  private canFollow(path: Path, step: Step): boolean {
    this.spent++;
    if (!conflict(path.step.order.wanted, step.held)) return false;
    for (let at: Path | undefined = path; at; at = at.before, this.spent++) {
      if (at.step.order.wanted.id === step.order.wanted.id || !canCoincide(at.step.order, step.order)) return false;
    }
    return true;
  }
}

function stepsOn(path: Path): Step[] {
  const steps = [];
  for (let at: Path | undefined = path; at; at = at.before) steps.push(at.step);
  return steps.reverse();
}

function closes(steps: Step[]): boolean {
  const [first, last] = [steps[0], steps.at(-1)];
  return first !== undefined && last !== undefined && conflict(last.order.wanted, first.held);
}

function oppositeOf(starts: Step[], opposites: Step[]): Step[] | undefined {
  for (const step of starts) {
    const other = opposites.find(
      (each) => closes([step, each]) && closes([each, step]) && canCoincide(step.order, each.order),
    );
    if (other) return [step, other];
  }
  return undefined;
}

/**
 * A shortest cycle through each pair of locks that is on one. A cycle counts only if all its threads could be waiting
 * at once. Those of two locks are found first, as they are the common ones and cost no search.
 */
export function findCycles(allSteps: Step[]): { cycles: Step[][]; complete: boolean } {
  const steps = withoutLooseEnds(allSteps);
  const open = groupBy(steps, pairOf);
  const cycles: Step[][] = [];
  const keep = (cycle: Step[] | undefined): void => {
    if (cycle) cycles.push(cycle);
    for (const step of cycle ?? []) open.delete(pairOf(step));
  };
  for (const starts of open.values()) {
    const [{ held, order }] = starts;
    keep(oppositeOf(starts, open.get(`${order.wanted.id} ${held.id}`) ?? []));
  }
  const search = new Search(steps);
  for (const starts of open.values()) keep(search.cycleFrom(starts));
  return { cycles, complete: !search.gaveUp };
}
