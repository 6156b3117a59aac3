import { setTimeout as sleep } from 'node:timers/promises';
import platforms from '../../decode/platforms.json';
import { messageOf } from '../../model/errors';
import { isCertainHang, type Finding, type Snapshot } from '../../model/snapshot';
import { hasEnded } from './access';
import { findingKey } from './confirm';
import { cpuStopwatch, Pace } from './pace';
import { ProcessReader, type Sweep } from './reader';

/** Lets a step in a debugger, or a short program, finish unwatched. */
const FIRST_REST_MS = 250;
/** Nobody asked, so the watcher wants more proof than `check` does, and it has the time. */
const STILL_SECONDS = 0.25;
/** A process can be unreadable for a moment, as during `exec`. */
const FAILURES_TO_GIVE_UP = 3;
/** Memory can change under threads that sleep on, so they are analysed again after this many looks all the same. */
const LOOKS_TO_SKIP = 3;

export interface WatchOptions {
  /** Called with the findings that are new, among the snapshot's. A cycle with a timeout is no hang. */
  onHang(snapshot: Snapshot, findings: Finding[]): void;
  /** The watch has ended, as the process cannot be read. */
  onUnreadable(reason: string): void;
  /** Makes `all-blocked` a hang too, once no thread has run for this long. */
  allBlockedSeconds?: number;
  /** The keys of the findings that are not new. The watcher adds to it, so it can pass from one watch to the next. */
  reported?: Set<string>;
}

export interface Watch {
  stop(): void;
}

class Watcher {
  private readonly reported: Set<string>;
  private reader: ProcessReader | undefined;
  /** The waits of the last analysis that had nothing new, and for how many more looks that answer is taken over. */
  private calm = { waits: '', looksLeft: 0 };

  constructor(
    private readonly pid: number,
    private readonly options: WatchOptions,
    private readonly signal: AbortSignal,
  ) {
    this.reported = options.reported ?? new Set();
  }

  private readonly isNewHang = (finding: Finding): boolean =>
    (isCertainHang(finding) || (finding.kind === 'all-blocked' && this.options.allBlockedSeconds !== undefined)) &&
    !this.reported.has(findingKey(finding));

  private readonly secondsBetween = (findings: Finding[]): number =>
    findings.some(isCertainHang) ? STILL_SECONDS : (this.options.allBlockedSeconds ?? 0);

  /** Three steps, each dearer than the last and taken only if the last gives cause. */
  async look(): Promise<{ snapshot: Snapshot; findings: Finding[] } | undefined> {
    const reader = (this.reader ??= new ProcessReader(this.pid, { signal: this.signal }));
    const sweep = await reader.sweep({ quick: true });
    const waits = waitsIn(sweep);
    if (waits === this.calm.waits && this.calm.looksLeft-- > 0) return undefined;

    if (!(await reader.suspect(sweep)).some(this.isNewHang)) {
      this.calm = { waits, looksLeft: LOOKS_TO_SKIP };
      return undefined;
    }

    const { snapshot } = await reader.diagnose(this.secondsBetween);
    const findings = snapshot.findings.filter(this.isNewHang);
    for (const finding of findings) this.reported.add(findingKey(finding));
    return findings.length > 0 ? { snapshot, findings } : undefined;
  }
}

const FUTEX_CALLS = new Set(Object.values(platforms.cpus).flatMap(({ syscall }) => syscall.futex));

/** Which threads there are, and which futex each is asleep on. */
function waitsIn({ tasks }: Sweep): string {
  return tasks.map(({ tid, syscall }) => (FUTEX_CALLS.has(parseInt(syscall, 10)) ? `${tid} ${syscall}` : tid)).join();
}

/** Looks at a running process several times a second, or less often if it is large, until it ends. */
export function watchProcess(pid: number, options: WatchOptions): Watch {
  const controller = new AbortController();
  const { signal } = controller;
  const watcher = new Watcher(pid, options, signal);

  async function keepLooking(): Promise<void> {
    const pace = new Pace();
    for (let failures = 0, rest = FIRST_REST_MS; ;) {
      await sleep(rest, undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      const cost = cpuStopwatch();
      let hang;
      try {
        hang = await watcher.look();
        failures = 0;
      } catch (error) {
        if (signal.aborted || hasEnded(pid)) return;
        if (++failures === FAILURES_TO_GIVE_UP) return options.onUnreadable(messageOf(error));
      }
      rest = pace.restAfter(cost());
      if (hang && !signal.aborted) options.onHang(hang.snapshot, hang.findings);
    }
  }

  void keepLooking();
  return { stop: () => controller.abort() };
}
