import type { Finding, Snapshot } from '../model/snapshot';
import { ProcessReader, type CheckOptions } from './process-reader';

/** A thread in a real deadlock can still run a signal handler between two readings. */
const ATTEMPTS = 3;
/** Code that backs off after a short timeout makes cycles all the time, and they are gone before anyone could look. */
const TIMED_CYCLE_SECONDS = 0.1;

const UNSETTLED = 'Threads ran while the process was read, so the waits and owners shown may not be of one moment.';
const STOPPED = 'The process is stopped, so some of the waits shown may be over already.';

function secondsBetween(findings: Finding[]): number {
  return findings.some(({ kind }) => kind === 'timed-cycle') ? TIMED_CYCLE_SECONDS : 0;
}

/** Diagnoses a process from /proc without stopping it. Only findings that a second reading confirms are reported. */
export async function checkProcess(pid: number, options: CheckOptions = {}): Promise<Snapshot> {
  const reader = new ProcessReader(pid, options);
  let best = await reader.diagnose(secondsBetween);
  for (let attempt = 1; attempt < ATTEMPTS && best.unsettled && !best.stopped; attempt++) {
    const next = await reader.diagnose(secondsBetween);
    if (next.snapshot.findings.length >= best.snapshot.findings.length) best = next;
  }
  const caveats = best.stopped ? [STOPPED] : best.unsettled ? [UNSETTLED] : [];
  return { ...best.snapshot, warnings: [...best.snapshot.warnings, ...caveats] };
}
