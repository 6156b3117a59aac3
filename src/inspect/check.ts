import { setTimeout as sleep } from 'node:timers/promises';
import { hasNotRun } from '../linux/proc/tasks';
import { lookupOf, type Lookup } from '../model/labels';
import type { Finding, Snapshot } from '../model/snapshot';
import { diagnose, type Diagnosis } from './diagnose';
import { finish, withUnmovedRoots } from './finish';
import { withWarnings } from '../model/warning';
import type { FollowOptions } from './follow';
import { ProcessReader } from './process-reader';

/** A thread in a real deadlock can still run a signal handler between two readings. */
const ATTEMPTS = 3;
/** Code that backs off after a short timeout makes cycles all the time, and they are gone before anyone could look. */
const TIMED_CYCLE_SECONDS = 0.1;
const STALL_SECONDS = 0.1;

const UNSETTLED = {
  code: 'unsettled',
  message: 'Threads ran while the process was read, so the waits and owners shown may not be of one moment.',
};
const STOPPED = { code: 'stopped', message: 'The process is stopped, so some of the waits shown may be over already.' };

function secondsBetween(findings: Finding[]): number {
  return findings.some(({ kind }) => kind === 'timed-cycle') ? TIMED_CYCLE_SECONDS : 0;
}

function isExpectedToRun(tid: number, lookup: Lookup): boolean {
  const { wait, blockedIn, state } = lookup.thread(tid) ?? {};
  return state === 'running' || !!wait?.timed || (!!blockedIn && blockedIn.timed !== false);
}

const isStopped = ({ target }: Diagnosis): boolean => target.kernel.threads.some(({ stopped }) => stopped);

/** A thread that retries a timed wait, as for CPython's GIL, is often caught running, which hides its cycle. */
function mayRetry({ snapshot }: Diagnosis): boolean {
  const root = snapshot.findings.length === 0 ? snapshot.stalls?.[0]?.threads[0] : undefined;
  return root !== undefined && lookupOf(snapshot).thread(root)?.state === 'running';
}

/** Only findings that a second reading confirms are reported. */
export async function diagnoseUntilSettled(reader: ProcessReader, options: FollowOptions): Promise<Diagnosis> {
  let best = await diagnose(reader, { ...options, secondsBetween });
  for (let attempt = 1; attempt < ATTEMPTS && (best.unsettled || mayRetry(best)) && !isStopped(best); attempt++) {
    const next = await diagnose(reader, { ...options, secondsBetween });
    if (next.snapshot.findings.length >= best.snapshot.findings.length) best = next;
  }
  return best;
}

/** Diagnoses a process from /proc without stopping it. */
export async function checkProcess(pid: number, options: FollowOptions = {}): Promise<Snapshot> {
  const time = new Date();
  const best = await diagnoseUntilSettled(new ProcessReader(pid, options), options);
  let snapshot = withWarnings(best.snapshot, isStopped(best) ? [STOPPED] : best.unsettled ? [UNSETTLED] : []);
  if (best.target.kernel.threads.some(({ stopped }) => stopped === 'signal')) snapshot.target.stopped = true;
  if (snapshot.stalls?.length && !isStopped(best)) {
    await sleep(STALL_SECONDS * 1000, undefined, { signal: options.signal });
    const tasks = new Map([best.target, ...best.others].flatMap((each) => each.tasks.map((task) => [task.tid, task])));
    const isStill = (tid: number): boolean => {
      const task = tasks.get(tid);
      return !!task && hasNotRun(tid, task);
    };
    // A root that has run since may have been read before it took the lock, unless someone has waited all along.
    const lookup = lookupOf(snapshot);
    const stalls = snapshot.stalls.filter(
      ({ threads, behind = [] }) =>
        [...threads, ...behind].some(isStill) || threads.some((tid) => isExpectedToRun(tid, lookup)),
    );
    snapshot = withUnmovedRoots({ ...snapshot, stalls }, isStill, STALL_SECONDS);
  }
  return finish(
    snapshot,
    best.target.capture,
    time,
    {},
    best.others.map(({ capture }) => capture),
  );
}
