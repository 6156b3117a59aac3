import type { Frame, Snapshot, Thread } from '../../model/snapshot';
import { groupBy } from '../../model/group-by';
import {
  activityOf,
  allThreadsOf,
  callDetails,
  holderPlace,
  holderSource,
  holdsSummary,
  lockLabel,
  lookupOf,
  someOf,
  threadLabel,
  waitSummary,
  type Lookup,
} from '../../model/labels';
import { indented, omission, styled, wrapped, type Line } from './lines';
import { PlaceNames } from './places';
import { calleeOf, callerLines, frameSpans } from './stack';

/** A cycle up to this long gives each thread an entry of its own. */
const SHORT_CYCLE = 6;
/** Of a longer one than this, only the ends are shown, as in the graph. */
const LONGEST_WHOLE_CYCLE = 12;
const CYCLE_ENDS = 2;
const MAX_PLACES = 4;
const MAX_NAMES = 6;
const MAX_VARIANTS = 8;

type Threads = [Thread, ...Thread[]];

function restOfCycle(count: number): Line {
  return omission(`${count} more threads of the cycle, each waiting for the next`);
}

/** Writes the entries of a snapshot's threads. */
export class ThreadEntries {
  readonly places: PlaceNames;
  private readonly lookup: Lookup;
  private readonly targetHasStacks: boolean;
  private readonly stackKeys = new Map<Frame[], string>();

  constructor(snapshot: Snapshot) {
    this.lookup = lookupOf(snapshot);
    this.targetHasStacks = snapshot.target.source !== 'proc';
    this.places = new PlaceNames(new Set(allThreadsOf(snapshot).map((thread) => thread.frames)));
  }

  /** In order. In a long cycle, neighbours with equal stacks get a line each and share the stack. */
  cycle(threads: Thread[]): Line[] {
    const isLong = threads.length > LONGEST_WHOLE_CYCLE;
    const runs: Threads[] = [];
    for (const thread of threads) {
      const run = runs.at(-1);
      if (run && threads.length > SHORT_CYCLE && this.stackKey(run[0]) === this.stackKey(thread)) run.push(thread);
      else runs.push([thread]);
    }
    const entry = (run: Threads): Line[] => this.entry(run, isLong ? this.ends(run) : this.members(run, Infinity));
    if (runs.length <= LONGEST_WHOLE_CYCLE) return runs.flatMap(entry);
    const middle = runs.slice(CYCLE_ENDS + 1, -CYCLE_ENDS).flat();
    return [
      ...runs.slice(0, CYCLE_ENDS + 1).flatMap(entry),
      restOfCycle(middle.length),
      ...runs.slice(-CYCLE_ENDS).flatMap(entry),
    ];
  }

  /** One entry for each stack. Threads that wait or hold something come first. */
  folded(threads: Thread[]): Line[] {
    const groups = [...groupBy(threads, (thread) => this.stackKey(thread)).values()];
    const involved = groupBy(groups, (group) =>
      group.some(({ tid }) => this.lookup.edge(tid) || this.lookup.heldBy(tid).length > 0),
    );
    const ordered = [...(involved.get(true) ?? []), ...(involved.get(false) ?? [])];
    return ordered.flatMap((group) => this.entry(group, this.members(group, MAX_VARIANTS)));
  }

  /** The same with no callers, and with fewer names. */
  idle(threads: Thread[]): Line[] {
    return [...groupBy(threads, (thread) => this.stackKey(thread)).values()].flatMap((group) => {
      const waits = [...new Set(group.map((thread) => this.facts(thread).join(', ')))];
      const who = group.length === 1 ? '' : `${someOf(group, 1, threadLabel)}: `;
      const more = waits.length > 1 ? ', or the like' : '';
      return [this.heading(group), ...indented([[`${who}${waits[0]}${more}`]])];
    });
  }

  hasStack({ tid, frames }: Thread): boolean {
    // /proc gives a thread's innermost frame, and at most its caller.
    return this.lookup.otherProcessOf(tid) ? frames.length > 2 : this.targetHasStacks;
  }

  private heading(threads: Threads): Line {
    const [first] = threads;
    const title = styled('thread', threads.length === 1 ? threadLabel(first) : `${threads.length} threads`);
    const home = this.lookup.otherProcessOf(first.tid);
    const isMain = threads.length === 1 && home?.pid === first.tid;
    const where = !home ? '' : isMain ? ', another process' : ` of process ${home.pid}`;
    const head = this.hasStack(first) ? first.frames[first.site ?? 0] : undefined;
    if (!head) return [title, where, this.hasStack(first) ? ', stack unknown' : ''];
    return [title, where, isMain ? ', in ' : ' in ', ...frameSpans(head, this.places)];
  }

  private entry(threads: Threads, body: Line[]): Line[] {
    const [first] = threads;
    const callee = this.hasStack(first) && calleeOf(first);
    const callers = this.hasStack(first) ? callerLines(first, this.places) : [];
    return [this.heading(threads), ...indented([...body, ...(callee ? [[`is inside ${callee}`]] : []), ...callers])];
  }

  private ends(run: Threads): Line[] {
    const middle = run.length - (2 * CYCLE_ENDS + 1);
    if (middle < 2) return this.members(run, Infinity);
    const line = (thread: Thread): Line => [`${threadLabel(thread)}: ${this.facts(thread).join(', ')}`];
    return [...run.slice(0, CYCLE_ENDS + 1).map(line), restOfCycle(middle), ...run.slice(-CYCLE_ENDS).map(line)];
  }

  /** Who is in an entry, and what each holds and waits for. */
  private members(threads: Threads, maxVariants: number): Line[] {
    const variants = [...groupBy(threads, (thread) => this.facts(thread).join('\n')).values()];
    const names = (group: Threads, limit: number): string => someOf(group, limit, threadLabel);
    if (variants.length === 1) {
      const who = threads.length === 1 ? [] : wrapped(names(threads, MAX_NAMES), 4);
      return [...who, ...(threads.length === 1 ? this.detailedFacts(threads[0]) : this.facts(threads[0]))].map(
        (text) => [text],
      );
    }
    const holdersFirst = (a: Threads, b: Threads): number =>
      Math.sign(this.lookup.heldBy(b[0].tid).length) - Math.sign(this.lookup.heldBy(a[0].tid).length);
    const shown = variants.length > maxVariants + 1 ? variants.sort(holdersFirst).slice(0, maxVariants) : variants;
    const lines = shown.map((group) => [`${names(group, 2)}: ${this.facts(group[0]).join(', ') || 'no lock wait'}`]);
    const leftOut = threads.length - shown.reduce((sum, group) => sum + group.length, 0);
    return leftOut ? [...lines, omission(`${leftOut} more threads`)] : lines;
  }

  private facts(thread: Thread): string[] {
    const facts = [holdsSummary(thread, this.lookup), this.doing(thread)];
    return facts.filter((fact) => fact !== null);
  }

  private doing(thread: Thread): string | null {
    const [activity, wait] = [activityOf(thread, this.lookup), waitSummary(thread, this.lookup, { ids: true })];
    if (wait) return thread.state === 'stopped' ? `${wait}, and is ${activity}` : wait;
    const details = thread.blockedIn && thread.state !== 'stopped' ? ` (${callDetails(thread.blockedIn)})` : '';
    return activity && `is ${activity}${details}`;
  }

  /** With a line for each lock whose holding has a known beginning. */
  private detailedFacts(thread: Thread): string[] {
    const held = this.lookup.heldBy(thread.tid);
    if (held.length > MAX_PLACES || !held.some(({ holder }) => holderPlace(holder))) return this.facts(thread);
    const lines = held.map(({ lock, holder }) => {
      const source = holderSource(holder);
      if (source) this.places.of({ pc: '0x0', ...source });
      const mode = holder.mode === 'shared' ? ' for reading' : '';
      return [`holds ${lockLabel(lock)}${mode}`, holderPlace(holder)].filter(Boolean).join(', ');
    });
    return [...lines, this.doing(thread) ?? []].flat();
  }

  /** Equal for stacks that read the same: where inside libc a thread sleeps is not shown. */
  private stackKey(thread: Thread): string {
    const { frames, site } = thread;
    const home = this.lookup.otherProcessOf(thread.tid)?.pid;
    if (!this.hasStack(thread)) return `${home} ${thread.wait?.kind ?? thread.blockedIn?.name}`;
    const key =
      this.stackKeys.get(frames) ??
      frames
        .slice(site ?? 0)
        .map((frame) => frame.pc)
        .join();
    this.stackKeys.set(frames, key);
    return `${home} ${key} ${calleeOf(thread)}`;
  }
}
