import { readFileSync } from 'node:fs';
import { checkProcess } from '../../../src/inspect/check';
import type { Snapshot } from '../../../src/model/snapshot';
import { eventually } from '../../editor/harness/until';
import { compile, withStaged, type Staged } from '../../support/programs';
import { assertValidDump } from '../../support/schema';

export function withScene<T>(args: string[], use: (staged: Staged) => Promise<T>): Promise<T> {
  return withStaged([compile('unstopped.c'), ...args], use);
}

export async function check(pid: number): Promise<Snapshot> {
  return assertValidDump(JSON.stringify(await checkProcess(pid)));
}

/** Each finding as its kind and its threads' names, sorted. */
export function findingsOf({ findings, threads }: Snapshot): string[] {
  const name = (tid: number) => threads.find((thread) => thread.tid === tid)?.name;
  return findings.map((finding) => `${finding.kind}: ${finding.threads.map(name).sort().join(', ')}`);
}

export function statusOf(pid: number, tid = pid): string {
  return readFileSync(`/proc/${pid}/task/${tid}/status`, 'utf8');
}

export function untilAsleepInFutex(pid: number, tid: number): Promise<void> {
  return eventually(() => {
    if (!readFileSync(`/proc/${pid}/task/${tid}/syscall`, 'utf8').startsWith('202 ')) throw new Error('awake');
  });
}
