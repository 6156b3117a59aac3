import { readFileSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Lock } from '../../src/model/lock';
import type { Snapshot, Thread } from '../../src/model/snapshot';
import type { Staged } from './programs';

/** The kind, then the lock or the joined thread. */
export type ExpectedWait = [kind: string, on: string, timed?: 'timed'] | null;
export type ExpectedLock = Record<string, unknown>;

const keyOf = <T>(table: Record<string, T>, value: T) => Object.keys(table).find((key) => table[key] === value);

export function mapValues<A, B>(table: Record<string, A>, map: (value: A, key: string) => B): Record<string, B> {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, map(value, key)]));
}

/** A dump with its ids and addresses replaced by the names that the program itself gave for them. */
export class NamedDump {
  constructor(
    readonly dump: Snapshot,
    readonly staged: Pick<Staged, 'tids' | 'addresses'>,
  ) {}

  threadName = (tid: number) => keyOf(this.staged.tids, tid) ?? tid;
  lockName = (address: string) => keyOf(this.staged.addresses, address) ?? address;

  thread(name: string): Thread {
    const thread = this.dump.threads.find(({ tid }) => tid === this.staged.tids[name]);
    if (!thread) throw new Error(`The dump lacks the thread "${name}".`);
    return thread;
  }

  /** By the address where the program gave one, and otherwise by the dump's name. */
  lock(name: string): Lock | undefined {
    const address = this.staged.addresses[name];
    return this.dump.locks.find((lock) => (address ? lock.address === address : lock.name === name));
  }

  waitOf(name: string): ExpectedWait {
    const { wait } = this.thread(name);
    if (!wait) return null;
    const on = String(wait.kind === 'join' ? this.threadName(wait.thread) : this.lockName(wait.lock));
    return wait.timed ? [wait.kind, on, 'timed'] : [wait.kind, on];
  }

  /** The dump's own values for the fields that are expected. */
  locksLike(expected: Record<string, ExpectedLock>): Record<string, ExpectedLock | undefined> {
    return mapValues(expected, (fields, name) => {
      const lock = this.lock(name) as ExpectedLock | undefined;
      return lock && mapValues(fields, (_, field) => this.named(field, lock[field] ?? null));
    });
  }

  findings(): [string, ...unknown[]][] {
    return this.dump.findings
      .map(({ kind, threads }): [string, ...unknown[]] => [kind, ...threads.map(this.threadName).sort()])
      .sort();
  }

  private named(field: string, value: unknown): unknown {
    if (value === null) return null;
    if (field === 'owner') return this.threadName(value as number);
    if (field === 'waiters') return (value as number[]).map(this.threadName).sort();
    return field === 'mutex' ? this.lockName(value as string) : value;
  }
}

function allAsleep(pid: number): boolean {
  const tids = readdirSync(`/proc/${pid}/task`);
  try {
    return tids.every((tid) => /\) S /.test(readFileSync(`/proc/${pid}/task/${tid}/stat`, 'latin1')));
  } catch {
    return false; // One has just ended.
  }
}

/** Resolves once the kernel has every thread asleep, as after the last line of a scene or after a dump. */
export async function settled(pid: number): Promise<void> {
  for (let calm = 0; calm < 3; await sleep(10)) calm = allAsleep(pid) ? calm + 1 : 0;
}
