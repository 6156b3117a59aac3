/** A frame of the snapshot: `frameLevel` is an index into the thread's `frames`. */
export interface ThreadFrame {
  tid: number;
  frameLevel: number;
}

/** The editor's Call Stack view. */
export interface CallStack {
  /** Resolves when the focus next moves to a frame, or after a few seconds. */
  nextFocus(): Promise<void>;
  /** Moves within the focused thread, past the frames that are folded away. */
  move(to: 'top' | 'down'): Promise<void>;
}

export interface FocusHost {
  focused(): ThreadFrame | undefined;
  /** Has the adapter name that thread to the editor, and put that frame within reach. False if it cannot. */
  showThread(tid: number, frameLevel?: number): Promise<boolean>;
  callStack?: CallStack;
}

/** Each move opens a source file. */
const MOST_MOVES = 64;

/** VS Code has no call that selects a frame, so the focus is walked there as a user's keys would. */
export class FrameFocus {
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly host: FocusHost) {}

  /** The editor opens a frame a moment after it is told to, which would undo the next call. So calls take turns. */
  select(tid: number, frameLevel?: number): Promise<boolean> {
    const selected = this.last.then(() => this.walkTo(tid, frameLevel));
    this.last = selected.catch(() => undefined);
    return selected;
  }

  private async walkTo(tid: number, wanted: number | undefined): Promise<boolean> {
    const { focused, showThread, callStack } = this.host;
    const [start, frameLevel] = [focused(), wanted ?? 0];
    if (start?.tid === tid && start.frameLevel === wanted) return true;
    const moved = callStack?.nextFocus();
    if (await showThread(tid, wanted)) await moved;
    else if (start?.tid !== tid) return false;
    else if (start.frameLevel > frameLevel) await callStack?.move('top');

    for (let moves = 0, before = -1; callStack && moves < MOST_MOVES; moves++) {
      const now = focused();
      // Below the last frame the editor starts again from the top.
      if (now?.tid !== tid || now.frameLevel >= frameLevel || now.frameLevel <= before) break;
      before = now.frameLevel;
      await callStack.move('down');
    }
    return true;
  }
}
