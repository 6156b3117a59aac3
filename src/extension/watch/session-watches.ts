import { findingKey } from '../../inspect/confirm';
import type { Watch, WatchOptions } from '../../inspect/watch';
import type { Finding, Snapshot } from '../../model/snapshot';
import type { SessionState } from '../../session/state';
import { doubtKey, doubtNoticeOf, doubtsIn, noticeOf, type Notice } from './notice';

export interface WatchedSession {
  readonly localPid: number | undefined;
  readonly state: SessionState;
  noteHangs(findings: Finding[]): void;
}

export interface WatchHost<Session> {
  isWanted(session: Session): boolean;
  watch(pid: number, options: WatchOptions): Watch;
  announce(session: Session, notice: Notice): void;
  /** The program has stopped in a lasting stall, for the first time. */
  onStoppedInStall(): void;
  /** What `seenIn` gives may have changed. */
  onChange(): void;
  log(line: string): void;
}

/** What is kept about one debuggee from one stop to the next. */
interface Debuggee {
  pid: number;
  reported: Set<string>;
  unreadable: boolean;
  wasShownStall?: boolean;
  watch?: Watch;
  /** What the present watch has seen. */
  hang?: Snapshot;
  stall?: Snapshot;
}

/** Watches every local debuggee while it runs, and speaks up once for each hang. */
export class SessionWatches<Session extends WatchedSession> {
  private readonly debuggees = new Map<Session, Debuggee>();

  constructor(private readonly host: WatchHost<Session>) {}

  /** The hang or the lasting stall of a program that runs. */
  seenIn(session: Session): Snapshot | undefined {
    const debuggee = this.debuggees.get(session);
    return debuggee?.hang ?? debuggee?.stall;
  }

  update(sessions: Session[]): void {
    for (const [session, { pid, watch }] of this.debuggees) {
      if (sessions.includes(session) && session.localPid === pid) continue;
      watch?.stop();
      this.debuggees.delete(session);
    }
    for (const session of sessions) if (session.localPid !== undefined) this.follow(session, session.localPid);
    this.host.onChange();
  }

  private follow(session: Session, pid: number): void {
    const debuggee = this.debuggees.get(session) ?? { pid, reported: new Set<string>(), unreadable: false };
    this.debuggees.set(session, debuggee);
    const { state } = session;
    // A hang that a stop has shown is no news after Continue.
    if (state.kind === 'captured') for (const seen of state.snapshot.findings) debuggee.reported.add(findingKey(seen));

    if (state.kind === 'running' && !debuggee.unreadable && this.host.isWanted(session)) {
      debuggee.watch ??= this.start(session, debuggee);
    } else {
      if (state.kind !== 'running' && debuggee.stall && !debuggee.wasShownStall) {
        debuggee.wasShownStall = true;
        this.host.onStoppedInStall();
      }
      debuggee.watch?.stop();
      debuggee.watch = debuggee.hang = debuggee.stall = undefined;
    }
  }

  private start(session: Session, debuggee: Debuggee): Watch {
    const { host } = this;
    const { pid, reported } = debuggee;
    return host.watch(pid, {
      reported,
      onHang: (snapshot, findings) => {
        debuggee.hang = snapshot;
        session.noteHangs(findings);
        host.onChange();
        host.announce(session, noticeOf(snapshot, findings));
      },
      onStall: (snapshot) => {
        debuggee.stall = snapshot;
        host.onChange();
        const doubts = snapshot ? doubtsIn(snapshot) : [];
        const news = doubts.find((stall) => !reported.has(doubtKey(stall)));
        for (const stall of doubts) reported.add(doubtKey(stall));
        if (snapshot && news) host.announce(session, doubtNoticeOf(snapshot, news));
      },
      onUnreadable: (reason) => {
        debuggee.unreadable = true;
        host.log(`Not watching process ${pid} for deadlocks. ${reason}`);
      },
    });
  }
}
