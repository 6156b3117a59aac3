import { groupBy } from '../../model/group-by';
import * as labels from '../../model/labels';
import type { OtherProcess, Snapshot, Thread } from '../../model/snapshot';
import { targetOf } from '../graph/graph';
import { endsAtRoot, holderOf, lockOf } from '../graph/resources';
import { byImportance, ROLE_NOTES, rolesOf, type Role } from '../graph/roles';
import { stepRow } from './frame-rows';
import { HoldRows, holdsOf, type Hold } from './hold-rows';
import { foldedAfter, type Arrow, type Card, type Row, type Stacks } from './stacks';
import { mergeStacks, type Branch } from './tree';
import { WaitRows } from './wait-rows';
import { namesLabel } from './who';

/** A longer run of frames that hold nothing keeps only its ends. */
const [LONG_RUN, RUN_ENDS] = [16, 6];

const TAGS: Partial<Record<Role, string>> = {
  cycle: 'in a cycle',
  finding: 'stuck',
  root: 'root of the stall',
  behind: 'behind',
  idle: 'idle',
};

export function buildStacks(snapshot: Snapshot): Stacks {
  const lookup = labels.lookupOf(snapshot);
  const builder = new StacksBuilder(snapshot, lookup);
  const byProcess = groupBy(byImportance(snapshot), ({ tid }) => lookup.otherProcessOf(tid));
  for (const [other, threads] of byProcess) builder.addProcess(other, threads);
  for (const other of snapshot.processes ?? []) if (!byProcess.has(other)) builder.addProcess(other, []);
  return { cards: builder.cards, arrows: builder.arrows() };
}

class StacksBuilder {
  readonly cards: Card[] = [];
  private readonly roleOf: (thread: Thread) => Role;
  private readonly holds: HoldRows;
  private readonly waits: WaitRows;
  /** Each thread's own row, in the card at the top of its stack. */
  private readonly threadRows = new Map<number, string>();

  constructor(
    private readonly snapshot: Snapshot,
    private readonly lookup: labels.Lookup,
  ) {
    this.roleOf = rolesOf(snapshot);
    this.holds = new HoldRows(lookup, this.roleOf);
    this.waits = new WaitRows(lookup, this.roleOf);
  }

  addProcess(other: OtherProcess | undefined, threads: Thread[]): void {
    // Threads without a stack have nothing in common that would justify one card.
    const apart = (thread: Thread): string =>
      thread.frames.length > 0
        ? String(this.roleOf(thread) === 'idle')
        : `${this.roleOf(thread)} ${thread.wait?.kind} ${thread.blockedIn?.name}`;
    for (const branch of mergeStacks(threads, apart)) this.addBranch(branch, 1);
    const { pid, program } = other ?? this.snapshot.target;
    const heading: Row = {
      id: `process-${other?.pid ?? ''}`,
      kind: 'heading',
      name: labels.escapeControls(`${program ?? 'unknown program'}${pid === null ? '' : ` (pid ${pid})`}`),
      detail: other?.unreadable ? labels.escapeControls(other.unreadable) : labels.counted(threads.length, 'thread'),
    };
    this.cards.push({ threads: threads.length, depth: 0, role: 'other', rows: [heading] });
  }

  /** A finding says whom each thread of a cycle waits for, even in a dump whose locks do not. */
  arrows(): Arrow[] {
    const cycles = this.snapshot.findings.filter(labels.isCycle);
    const next = new Map(
      cycles.flatMap(({ threads }) => threads.map((tid, at) => [tid, threads[(at + 1) % threads.length] ?? tid])),
    );
    return this.waits.drawn.flatMap(({ id: from, edge, waiters }) => {
      if (endsAtRoot(edge, this.roleOf(waiters[0]))) return [];
      const lock = lockOf(edge.resource, this.lookup);
      const inCycle = new Set(waiters.flatMap(({ tid }) => next.get(tid) ?? []));
      const byRow = groupBy(
        new Set([...edge.blockers, ...inCycle]),
        (tid) => this.holds.idOf(lock, tid) ?? this.threadRows.get(tid),
      );
      return [...byRow].flatMap(([to, tids]) => {
        const inferred = (holderOf(edge, tids[0], this.lookup) ?? edge).evidence === 'inferred';
        return to ? { from, to, inCycle: tids.some((tid) => inCycle.has(tid)), inferred } : [];
      });
    });
  }

  private addBranch(branch: Branch, depth: number): void {
    for (const callee of branch.callees) this.addBranch(callee, depth + 1);
    const threads = branch.members.map(({ thread }) => thread);
    const first = branch.members[0].thread;
    const isTop = branch.callees.length === 0;
    const role = isTop || this.roleOf(first) === 'idle' ? this.roleOf(first) : 'other';
    const holdsAt = this.holdsByStep(branch);
    const frames = this.frameRows(branch, holdsAt);
    const top = isTop ? [...this.waits.rows(threads), ...this.holds.rows(holdsAt.get(-1) ?? [], threads.length)] : [];
    const rows = [
      this.heading(branch, depth, role),
      ...top,
      ...(role === 'idle' ? foldIdle(frames) : foldLongRuns(frames)),
    ];
    this.cards.push({ threads: threads.length, depth, role, rows });
  }

  /** Under -1 are the locks whose frame is unknown, or is not drawn. */
  private holdsByStep({ members }: Branch): Map<number, Hold[]> {
    const placed = members.flatMap(({ thread, steps }) =>
      holdsOf(thread, this.lookup).map((hold) => {
        const { frame = -1 } = hold;
        return { ...hold, at: steps.findIndex(({ inner, outer }) => inner <= frame && frame <= outer) };
      }),
    );
    return groupBy(placed, ({ at }) => at);
  }

  private frameRows({ members, from, to }: Branch, holdsAt: Map<number, Hold[]>): Row[] {
    const rows = members[0].steps.slice(from, to).map((step, offset) => {
      const at = from + offset;
      return [stepRow(members, step, at), ...this.holds.rows(holdsAt.get(at) ?? [], members.length)];
    });
    return rows.reverse().flat();
  }

  private heading({ members, callees }: Branch, depth: number, role: Role): Row {
    const threads = members.map(({ thread }) => thread);
    const first = members[0].thread;
    const row = { id: `threads-${first.tid}-${depth}`, kind: 'heading', role } as const;
    const count = labels.counted(threads.length, 'thread');
    if (callees.length > 0) return { ...row, name: count };
    const alike = threads.filter((thread) => this.roleOf(thread) === role).length;
    const tag = TAGS[role] && (alike < threads.length ? `${alike} of them ${TAGS[role]}` : TAGS[role]);
    const noStack = first.frames.length === 0 && 'no stack';
    const named = (thread: Thread): Pick<Row, 'name' | 'description' | 'target'> => ({
      name: labels.threadLabel(thread),
      description: [labels.threadLabel(thread), ...ROLE_NOTES[this.roleOf(thread)]],
      target: targetOf(thread),
    });
    for (const { tid } of threads) this.threadRows.set(tid, threads.length === 1 ? row.id : `thread-${tid}`);
    if (threads.length === 1) return { ...row, ...named(first), detail: noStack || undefined, aside: tag };
    const names = namesLabel(threads);
    const folded = threads.map((thread): Row => ({ id: `thread-${thread.tid}`, kind: 'thread', ...named(thread) }));
    return {
      ...row,
      name: count,
      detail: noStack ? `${noStack}: ${names}` : names,
      aside: tag,
      description: [names],
      folded,
    };
  }
}

/** Of an idle stack, the innermost frame of the program's own says enough. */
function foldIdle(rows: Row[]): Row[] {
  const own = rows.findIndex(({ kind }) => kind === 'frame');
  return rows.some(({ kind }) => kind === 'hold') ? rows : foldedAfter(own + 1, rows, () => 'callers');
}

function foldLongRuns(rows: Row[]): Row[] {
  const runs: Row[][] = [[]];
  for (const row of rows) {
    if (row.kind === 'frame' || row.kind === 'library') runs.at(-1)?.push(row);
    else runs.push([row], []);
  }
  return runs.flatMap((run) => {
    if (run.length <= LONG_RUN) return run;
    return [
      ...foldedAfter(RUN_ENDS, run.slice(0, -RUN_ENDS), ({ length }) => `${length} more frames`),
      ...run.slice(-RUN_ENDS),
    ];
  });
}
