// gdb's own `skip` would also pass over the user's code that a library calls, such as the lambda in a std::function.
import type { Gdb } from './gdb';
import { isUsersFrame, sourceOf, type MiFrame } from './stack';

export type StepCommand = '-exec-step' | '-exec-next' | '-exec-finish';

const FRAMES_SEARCHED = 100;
/** The library functions that are likely to call the user's code. All others are left at full speed. */
const CALLS_BACK = /operator\(\)|invoke|lambda|\([*&]\)|make_(shared|unique)|emplace|construct_at/;
/** How many of a library's lines one step may follow in search of that call. */
const MOST_LIBRARY_LINES = 300;

/** A step that goes on until it is in the user's own code again. */
export class OwnCodeStep {
  /** True once it has taken more than the one command that the user gave. */
  isProlonged = false;
  private readonly origin: Promise<MiFrame | undefined>;
  private libraryLines = 0;

  constructor(
    private readonly gdb: Gdb,
    readonly threadId: number,
    private readonly command: StepCommand,
  ) {
    // Not awaited: a search for locks gives way only when it sees the step itself waiting.
    this.origin = this.frames().then(
      (frames) => frames.find(isUsersFrame),
      () => undefined,
    );
  }

  /** The command that carries the step on from a stop, or nothing if it has arrived. */
  async goOn(reason: string): Promise<string | undefined> {
    const origin = await this.origin;
    // In a thread without any code of the user's, there is nowhere else to go.
    if (!origin || !/^(end-stepping-range|function-finished)$/.test(reason)) return undefined;
    const command = this.commandFor(origin, await this.frames(), reason === 'function-finished');
    this.isProlonged ||= command !== undefined;
    return command?.replace(/^\S+/, `$& --thread ${this.threadId}`);
  }

  private commandFor(origin: MiFrame, frames: MiFrame[], hasReturned: boolean): string | undefined {
    const [top] = frames;
    const own = frames.findIndex(isUsersFrame);
    if (!top) return undefined;
    if (own === 0) {
      const isMidLine = hasReturned && top.fullname === origin.fullname && top.line === origin.line;
      return isMidLine && this.command !== '-exec-finish' ? this.command : undefined;
    }
    // main, or the thread's own function, has returned.
    if (own < 0) return frames.length < FRAMES_SEARCHED ? '-exec-continue' : undefined;
    const searches = this.command === '-exec-step' && CALLS_BACK.test(frames[own - 1]?.func ?? '');
    if (!searches || this.libraryLines++ >= MOST_LIBRARY_LINES) return `-exec-finish --frame ${own - 1}`;
    return sourceOf(top) ? '-exec-step' : '-exec-finish --frame 0';
  }

  private async frames(): Promise<MiFrame[]> {
    const command = `-stack-list-frames --thread ${this.threadId} 0 ${FRAMES_SEARCHED - 1}`;
    return (await this.gdb.sendCommand<{ stack: MiFrame[] }>(command)).stack;
  }
}
