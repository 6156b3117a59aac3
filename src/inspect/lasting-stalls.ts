import { readStatus } from '../linux/proc/status';
import { lookupOf } from '../model/labels';
import type { Snapshot, Stall } from '../model/snapshot';

const LASTING_MS = 2000;
const MOST_TIMED = 8;

/** Tells a stall that lasts from contention, by one waiting thread that has not run since the stall was first seen. */
export class LastingStalls {
  private waiters = new Map<number, { switches: number | null | undefined; since: number }>();
  private shown = '';

  /** True when an analysis now could change what is shown. */
  isDue(): boolean {
    const lasting = [...this.waiters.keys()].filter((tid) => this.hasLasted(tid));
    return lasting.join() !== this.shown;
  }

  /** The stalls that last, if they are not the ones that were shown. Those without names stay due. */
  update(snapshot: Snapshot, hasNames: boolean): Stall[] | undefined {
    const lookup = lookupOf(snapshot);
    const waiterOf = ({ kind, threads, behind = [] }: Stall): number =>
      (kind === 'unknown-holder' ? threads : [...behind, ...threads]).find((tid) => lookup.edge(tid)) ?? 0;
    const stalls = (snapshot.stalls ?? []).slice(0, MOST_TIMED);
    this.waiters = new Map(
      stalls.map(waiterOf).map((tid) => {
        const [known, switches] = [this.waiters.get(tid), readStatus(tid, tid)?.switches];
        return [tid, known && known.switches === switches ? known : { switches, since: Date.now() }];
      }),
    );
    const lasting = stalls.filter((stall) => this.hasLasted(waiterOf(stall)));
    const key = lasting.map(waiterOf).join();
    if (key === this.shown || (lasting.length > 0 && !hasNames)) return undefined;
    this.shown = key;
    return lasting;
  }

  private hasLasted(tid: number): boolean {
    const { switches, since = Infinity } = this.waiters.get(tid) ?? {};
    return (
      Date.now() - since >= LASTING_MS && typeof switches === 'number' && readStatus(tid, tid)?.switches === switches
    );
  }
}
