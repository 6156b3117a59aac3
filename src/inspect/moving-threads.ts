import { setTimeout as sleep } from 'node:timers/promises';
import { analyse } from '../analysis/analyse';
import { Memory } from '../analysis/memory';
import type { Capture, CapturedThread } from '../model/capture';
import type { Limits } from '../model/limits';
import type { Warning } from '../model/warning';
import type { CaptureSource } from '../sources/source';

const READINGS = 5;
const PAUSE_MS = 20;
/** Enough of any lock to hold its word and its owner. */
const LOCK_BYTES = 24;

const MOVED: Warning = {
  code: 'threads-moved',
  message: 'Some threads ran on while the target was read, as they do under qemu-user, so their waits are left out.',
};

/**
 * qemu-user stops one thread only, so a waiter may own its lock by the time that the lock is read, which looks like a
 * deadlock. A finding stands only if its threads and locks stay as they are; other threads lose their registers.
 */
export async function withoutMovingThreads(source: CaptureSource, capture: Capture, limits: Limits): Promise<Capture> {
  if (!capture.target.threadsRunOn) return capture;
  const { findings, locks } = analyse(capture);
  if (findings.length === 0) return capture;

  const suspects = new Set(findings.flatMap(({ threads }) => threads));
  const awaited = locks.filter(({ waiters }) => waiters.some((tid) => suspects.has(tid)));
  const memory = new Memory(capture.memory);
  const moved = new Set<number>();
  for (let reading = 0; reading < READINGS; reading++) {
    await sleep(PAUSE_MS);
    const now = new Map((await source.threads(limits)).threads.map((thread) => [thread.tid, thread]));
    for (const thread of capture.threads) if (!hasSameRegisters(thread, now.get(thread.tid))) moved.add(thread.tid);
    for (const { address, waiters } of awaited) {
      const [block] = await source.read([{ address, size: LOCK_BYTES }]);
      const before = Buffer.from(memory.readUpTo(address, LOCK_BYTES)).toString('hex');
      if (!block?.hex.startsWith(before)) waiters.forEach((tid) => moved.add(tid));
    }
  }
  if (![...suspects].some((tid) => moved.has(tid))) return capture;
  return {
    ...capture,
    threads: capture.threads.map((thread) => (moved.has(thread.tid) ? { ...thread, registers: {} } : thread)),
    warnings: [...new Set([...capture.warnings, MOVED])],
  };
}

function hasSameRegisters(before: CapturedThread, after: CapturedThread | undefined): boolean {
  return Object.entries(before.registers).every(([name, value]) => after?.registers[name] === value);
}
