// Finds the frame that holds each lock, and puts the holdings of one frame into words.
import { groupBy } from '../../model/group-by';
import type { Holder } from '../../model/holder';
import * as labels from '../../model/labels';
import type { Lock } from '../../model/lock';
import type { Thread } from '../../model/snapshot';
import { sinceLabel } from '../graph/resources';
import type { Role } from '../graph/roles';
import { foldedAfter, type Row } from './stacks';
import { whoLabel } from './who';

const MAX_HOLDS = 6;

export interface Hold extends labels.Holding {
  thread: Thread;
  /** The index of the frame that holds it, where that is known. */
  frame?: number;
}

export function holdsOf(thread: Thread, lookup: labels.Lookup): Hold[] {
  return lookup.heldBy(thread.tid).map((holding) => ({ ...holding, thread, frame: frameOf(holding.holder, thread) }));
}

/**
 * A function that is on the stack twice does not tell which of its calls took the lock. One that has not reached the
 * line may have left the lock held in an earlier call.
 */
function frameOf({ frame, guard, takenAt }: Holder, { frames }: Thread): number | undefined {
  if (frame !== undefined) return frames[frame] && frame;
  const origin = guard?.function ? guard : takenAt;
  const [call, another] = frames.filter((each) => !!origin?.function && each.function === origin.function);
  return call && !another && (call.line ?? 0) >= (origin?.line ?? 0) ? frames.indexOf(call) : undefined;
}

function isWanted(holds: Hold[]): boolean {
  return holds.some(({ lock }) => lock.waiters.length > 0);
}

export class HoldRows {
  private readonly ids = new Map<string, string>();

  constructor(
    private readonly lookup: labels.Lookup,
    private readonly roleOf: (thread: Thread) => Role,
  ) {}

  /** The row that shows this thread holding this lock. */
  idOf(lock: Lock | undefined, tid: number): string | undefined {
    return lock && this.ids.get(`${tid} ${lock.address}`);
  }

  /** A row for each lock, those that are waited for first. `among` is how many threads share the card. */
  rows(holds: Hold[], among: number): Row[] {
    const byLock = [...groupBy(holds, ({ lock }) => lock.address).values()];
    const rows = byLock
      .sort((a, b) => Number(isWanted(b)) - Number(isWanted(a)))
      .map((group) => this.row(group, among));
    return foldedAfter(MAX_HOLDS, rows, (hidden) => `${hidden.length} more held locks`);
  }

  private row(holds: [Hold, ...Hold[]], among: number): Row {
    const [{ lock, holder, thread, frame }] = holds;
    const id = `hold-${thread.tid}-${lock.address}-${thread.frames.length - (frame ?? -1)}`;
    for (const hold of holds) this.ids.set(`${hold.thread.tid} ${lock.address}`, id);

    const threads = [...new Set(holds.map((hold) => hold.thread))];
    const who = whoLabel(threads, among, this.lookup);
    const inferred = holds.some((hold) => hold.holder.evidence === 'inferred');
    const where = sinceLabel(holder);
    const notes = [
      holder.mode === 'shared' && 'to read',
      inferred && 'inferred',
      where && frame === undefined && 'frame unknown',
    ];
    const description = [
      `${labels.fullLockName(lock)}: ${labels.kindLabel(lock)}, ${labels.lockSummary(lock, this.lookup)}`,
      threads.length > 1 && `held by ${labels.someOf(threads, 12, labels.threadLabel)}`,
      labels.holderPlace(holder),
      inferred && holder.basis && `inferred from ${labels.escapeControls(holder.basis)}`,
      frame === undefined && 'the dump does not tell which frame took it',
    ];
    const shownFrame = frame ?? thread.site ?? undefined;
    return {
      id,
      kind: 'hold',
      role: isWanted(holds) ? this.roleOf(thread) : undefined,
      who,
      verb: threads.length > 1 ? 'hold' : 'holds',
      name: labels.lockLabel(lock),
      detail: notes.filter(Boolean).join(', '),
      aside: where ?? (frame === undefined ? 'frame unknown' : undefined),
      description: description.filter((line) => typeof line === 'string'),
      inferred,
      target: {
        tid: thread.tid,
        frame: shownFrame,
        place: labels.holderSource(holder) ?? labels.sourceOf(thread.frames[shownFrame ?? 0]),
      },
    };
  }
}
