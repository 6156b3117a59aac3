import type { Frame, Snapshot, Thread } from '../../model/snapshot';
import { groupBy } from '../../model/group-by';
import { holdsSummary, lookupOf, someOf, threadLabel, waitSummary, type Lookup } from '../../model/labels';
import { indented, omission, styled, wrapped, type Line } from './lines';
import { PlaceNames } from './places';
import { calleeOf, callerLines, frameSpans } from './stack';

/** A cycle up to this long gives each thread an entry of its own. */
const SHORT_CYCLE = 6;
const MAX_NAMES = 6;
const MAX_VARIANTS = 8;

type Threads = [Thread, ...Thread[]];

/** Writes the entries of a snapshot's threads. */
export class ThreadEntries {
  readonly places: PlaceNames;
  private readonly lookup: Lookup;
  private readonly hasStacks: boolean;
  private readonly stackKeys = new Map<Frame[], string>();

  constructor(snapshot: Snapshot) {
    this.lookup = lookupOf(snapshot);
    this.hasStacks = snapshot.target.source !== 'proc';
    this.places = new PlaceNames(new Set(snapshot.threads.map((thread) => thread.frames)));
  }

  /** Every thread, in order. In a long cycle, neighbours with equal stacks get a line each and share the stack. */
  cycle(threads: Thread[]): Line[] {
    const runs: Threads[] = [];
    for (const thread of threads) {
      const run = runs.at(-1);
      if (run && threads.length > SHORT_CYCLE && this.stackKey(run[0]) === this.stackKey(thread)) run.push(thread);
      else runs.push([thread]);
    }
    return runs.flatMap((run) => this.entry(run, Infinity));
  }

  /** One entry for each stack. Threads that wait or hold something come first. */
  folded(threads: Thread[]): Line[] {
    const groups = [...groupBy(threads, (thread) => this.stackKey(thread) || (thread.wait?.kind ?? '')).values()];
    const involved = groupBy(groups, (group) => group.some((thread) => thread.wait || thread.holds.length > 0));
    const ordered = [...(involved.get(true) ?? []), ...(involved.get(false) ?? [])];
    return ordered.flatMap((group) => this.entry(group, MAX_VARIANTS));
  }

  private entry(threads: Threads, maxVariants: number): Line[] {
    const [first] = threads;
    const title = styled('thread', threads.length === 1 ? threadLabel(first) : `${threads.length} threads`);
    const body = this.members(threads, maxVariants);
    const head = this.hasStacks ? first.frames[first.site ?? 0] : undefined;
    if (!head) return [[title, this.hasStacks ? ', stack unknown' : ''], ...indented(body)];
    const callee = calleeOf(first);
    const stack = [...(callee ? [[`is inside ${callee}`]] : []), ...callerLines(first, this.places)];
    return [[title, ' in ', ...frameSpans(head, this.places)], ...indented([...body, ...stack])];
  }

  /** Who is in an entry, and what each holds and waits for. */
  private members(threads: Threads, maxVariants: number): Line[] {
    const variants = [...groupBy(threads, (thread) => this.facts(thread).join('\n')).values()];
    const names = (group: Threads, limit: number): string => someOf(group, limit, threadLabel);
    if (variants.length === 1) {
      const who = threads.length === 1 ? [] : wrapped(names(threads, MAX_NAMES), 4);
      return [...who, ...this.facts(threads[0])].map((text) => [text]);
    }
    const holdersFirst = (a: Threads, b: Threads): number =>
      Math.sign(b[0].holds.length) - Math.sign(a[0].holds.length);
    const shown = variants.length > maxVariants + 1 ? variants.sort(holdersFirst).slice(0, maxVariants) : variants;
    const lines = shown.map((group) => [`${names(group, 2)}: ${this.facts(group[0]).join(', ') || 'no lock wait'}`]);
    const leftOut = threads.length - shown.reduce((sum, group) => sum + group.length, 0);
    return leftOut ? [...lines, omission(`${leftOut} more threads`)] : lines;
  }

  private facts(thread: Thread): string[] {
    const facts = [holdsSummary(thread, this.lookup), waitSummary(thread, this.lookup, { ids: true })];
    return facts.filter((fact) => fact !== null);
  }

  /** Equal for stacks that read the same: where inside libc a thread sleeps is not shown. */
  private stackKey(thread: Thread): string {
    const { frames, site } = thread;
    if (!this.hasStacks) return '';
    const key =
      this.stackKeys.get(frames) ??
      frames
        .slice(site ?? 0)
        .map((frame) => frame.pc)
        .join();
    this.stackKeys.set(frames, key);
    return key + (calleeOf(thread) ?? '');
  }
}
