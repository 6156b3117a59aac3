import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import type { Snapshot } from '../../../src/model/snapshot';
import { until } from '../../editor/harness/until';
import type { Client } from './client';

/** The deadlock of test/programs/deadlock.c, with its threads and locks by name. */
export function assertShelvesDeadlock({ findings, threads, locks, target }: Snapshot): void {
  const names = target.source === 'core' ? [null, null] : ['left', 'right'];
  assert.deepEqual(
    findings.map((finding) => ({
      kind: finding.kind,
      threads: finding.threads.map((tid) => threads.find((thread) => thread.tid === tid)?.name).sort(),
      locks: finding.locks.map((address) => locks.find((lock) => lock.address === address)?.name).sort(),
    })),
    [{ kind: 'deadlock', threads: names, locks: ['shelves[0].lock', 'shelves[1].lock'] }],
  );
}

/** Waits until a launched program of test/programs has set its scene, and gives its id. */
export async function ready(client: Client): Promise<number> {
  return Number((await client.printed(/ready (\d+)\r?\n/))[1]);
}

export function statusOf(pid: number, field: string): string {
  return new RegExp(`^${field}:\t(\\S+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1];
}

export async function runsFree(pid: number): Promise<void> {
  const free = (tid: string) =>
    statusOf(Number(tid), 'TracerPid') === '0' && /[RS]/.test(statusOf(Number(tid), 'State'));
  await until('the process to run on', () => readdirSync(`/proc/${pid}/task`).every(free));
}
