import { setTimeout as sleep } from 'node:timers/promises';
import { ProcessScan } from '../linux/proc/scan';
import type { Finding, Snapshot } from '../model/snapshot';
import { trace } from '../model/trace';
import { confirmFindings } from './confirm';
import { analyseReadings, follow, type FollowOptions, type Others } from './follow';
import type { ProcessReader, Reading } from './process-reader';

/** Descriptors pass from one process to the next while they are scanned, so a finding across processes must last. */
const ACROSS_PROCESSES_SECONDS = 0.1;

export interface Diagnosis extends Others {
  target: Reading;
  /** Its findings are the confirmed ones. */
  snapshot: Snapshot;
  /** True when the first reading had a finding that the second did not confirm. */
  unsettled: boolean;
}

export interface DiagnoseOptions extends FollowOptions {
  /** How long the threads of the confirmed findings must stay still on top of that. */
  secondsBetween(findings: Finding[]): number;
}

/** Reads a process, and those that it waits for, twice. */
export async function diagnose(reader: ProcessReader, options: DiagnoseOptions): Promise<Diagnosis> {
  const { signal } = options;
  const scan = new ProcessScan();
  const target = await reader.read(await reader.sampleThreads(), scan);
  const around = await follow(target.kernel, options, scan);
  const first = analyseReadings({ target, ...around });
  let findings = first.findings.length > 0 ? await confirmFindings(target, around, first, signal) : [];
  trace(
    `Read ${target.tasks.length} threads of process ${target.pid} and ${around.others.length} other processes: ${first.findings.length} findings, ${findings.length} confirmed`,
  );
  const least = around.others.length > 0 ? ACROSS_PROCESSES_SECONDS : 0;
  const seconds = findings.length > 0 ? Math.max(least, options.secondsBetween(findings)) : 0;
  if (seconds > 0) {
    await sleep(seconds * 1000, undefined, { signal });
    findings = await confirmFindings(target, around, { ...first, findings }, signal);
  }
  return { target, ...around, snapshot: { ...first, findings }, unsettled: findings.length < first.findings.length };
}
