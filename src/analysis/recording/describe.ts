// Puts names to the locks and steps of a run.
import { toAddress } from '../../model/address';
import type { Frame } from '../../model/frame';
import type { CallStack, LockUse, Names } from '../../model/recorded-run';
import type { OrderStep, RecordedLock } from '../../model/recording';
import { isRuntime, siteIndexOf } from '../../model/user-code';
import type { Step } from './cycles';

const modeOf = ({ reading }: LockUse): OrderStep['heldMode'] => (reading ? 'shared' : 'exclusive');

/** Functions that by their names do nothing but take a lock for their caller. */
const WRAPPERS = [
  /(mutex|rwlock|spin|spinlock|_read|_write)_?(try|timed)?_?(rd|wr|read|write)?_?(lock|enter|acquire)$/i,
  /::(try|timed)?_?(read|reader|write|writer|shared)?_?lock(_shared|_for|_until)?$/i,
  /(?:^|::)(\w*(?:Lock|Locker|Guard|_lock|_guard))(?:<.*>)?::\1$/,
  /(Locker|LockGuard|ScopedLock|AutoLock|MutexLock|^Lock|^Guard)$/,
];

const isWrapper = (frame: Frame): boolean => WRAPPERS.some((name) => name.test(frame.function ?? ''));

/** The user's own frame beyond any wrappers, or else the outermost that was recorded, which is the nearest to it. */
export function placeIn(frames: Frame[]): Frame {
  const own = (among: Frame[]): Frame | undefined => among[siteIndexOf(among, false) ?? -1];
  const first = frames.findIndex((frame) => !isRuntime(frame) && !isWrapper(frame));
  return (first < 0 ? undefined : own(frames.slice(first))) ?? own(frames) ?? frames.at(-1) ?? { pc: '0x0' };
}

/** The same in every process that runs this code. */
export function placeKey({ path, file, line, module, offset, pc }: Frame): string {
  return file ? `${path ?? file}:${line}` : `${module}+${offset ?? pc}`;
}

/** The same for all the elements of an array, and for all the locks that have no name. */
export function familyOf({ name }: RecordedLock): string {
  return name?.replace(/\[\d+\]|\+\d+$/g, '') ?? '';
}

export class Describer {
  private readonly stacks = new Map<CallStack, { frames: Frame[]; place: Frame }>();

  constructor(
    private readonly names: Names,
    /** The names that a dump of the live process has for its locks, by their id. */
    private readonly liveNames: ReadonlyMap<number, string>,
  ) {}

  stack(stack: CallStack): { frames: Frame[]; place: Frame } {
    let known = this.stacks.get(stack);
    if (!known) {
      const frames = this.names.frames(stack);
      this.stacks.set(stack, (known = { frames, place: placeIn(frames) }));
    }
    return known;
  }

  /** Without the name from a live dump, which depends on the frame that it was found in. */
  staticLock(use: LockUse): RecordedLock {
    return { id: use.id, kind: use.kind, address: toAddress(use.address), name: this.names.lock(use) };
  }

  lock(use: LockUse): RecordedLock {
    const lock = this.staticLock(use);
    return { ...lock, name: lock.name ?? this.liveNames.get(use.id) ?? null };
  }

  step({ held, order: { thread, wanted } }: Step): OrderStep {
    // A thread that was given no name has the program's.
    const isNamed = thread.name !== thread.process.program?.slice(0, 15);
    return {
      pid: thread.process.pid,
      tid: thread.tid,
      threadName: isNamed ? thread.name : null,
      held: this.lock(held),
      heldMode: modeOf(held),
      heldAt: this.stack(held.stack).place,
      wanted: this.lock(wanted),
      wantedMode: modeOf(wanted),
      wantedAt: this.stack(wanted.stack).place,
    };
  }

  stepWithStacks(step: Step): OrderStep {
    const [heldStack, wantedStack] = [step.held, step.order.wanted].map(({ stack }) => this.stack(stack).frames);
    return { ...this.step(step), heldStack, wantedStack };
  }
}
