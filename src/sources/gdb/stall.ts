// Tells a gdb that is hung from one that is merely slow, as it is for minutes on a large program.
import { readStatus } from '../../linux/proc/status';
import { processTrees } from '../../linux/proc/process-table';

export interface Patience {
  /** Seconds without any sign of work. */
  idle: number;
  /** Seconds in all. */
  total: number;
}

const POLL_MS = 500;

/** A text that changes whenever a process of that session runs, or one that it started, such as gdbserver. */
function activityOf(session: number): string {
  return processTrees((each) => each.session === session)
    .map(({ pid, state, cpuTicks }) => [pid, state === 'R' ? performance.now() : cpuTicks, readStatus(pid)?.switches])
    .join();
}

/** Calls `onStall` with the seconds waited, once patience runs out. Returns a function that ends the watch. */
export function watchForStall(session: number, patience: Patience, onStall: (seconds: number) => void): () => void {
  // Counted in polls, so that a time when we did not run ourselves is not held against gdb.
  let [waited, idle, lastActivity] = [0, 0, ''];
  const timer = setInterval(() => {
    let activity: string;
    try {
      activity = activityOf(session);
    } catch {
      activity = String(waited); // Without /proc only the total counts.
    }
    waited += POLL_MS / 1000;
    idle = activity === lastActivity ? idle + POLL_MS / 1000 : 0;
    lastActivity = activity;
    if (idle < patience.idle && waited < patience.total) return;
    clearInterval(timer);
    onStall(Math.round(waited));
  }, POLL_MS);
  return () => clearInterval(timer);
}
