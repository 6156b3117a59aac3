import assert from 'node:assert/strict';
import { closeSync, openSync, readFileSync, readSync, readdirSync } from 'node:fs';
import type { Snapshot, Wait } from '../../../src/model/snapshot';

const [FUTEX, RESTART_SYSCALL] = [202, 219];
const FUTEX_WAITS = [0, 6, 9, 11, 13];
const LARGEST_LOCK = 56n;

interface Call {
  number: number;
  args: bigint[];
  /** Differs between two calls from the same place, since it includes a futex wait's deadline. */
  identity: string;
}

/** What /proc/PID/task/TID/syscall says, read without any of Lockscope's code. */
export class KernelWaits {
  /** A restarted call keeps its arguments and loses its number. */
  private readonly numbers = new Map<string, number>();

  constructor(private readonly pid: number) {}

  read(): Map<number, Call> {
    const calls = readdirSync(`/proc/${this.pid}/task`).map((tid) => [Number(tid), this.callOf(tid)] as const);
    return new Map(calls.filter((entry): entry is [number, Call] => entry[1] !== undefined));
  }

  private callOf(tid: string): Call | undefined {
    try {
      const [first, ...rest] = readFileSync(`/proc/${this.pid}/task/${tid}/syscall`, 'latin1').trim().split(' ');
      const place = [tid, ...rest].join();
      if (Number(first) >= 0 && Number(first) !== RESTART_SYSCALL) this.numbers.set(place, Number(first));
      const [number, args] = [this.numbers.get(place), rest.map(BigInt)];
      if (number === undefined) return undefined;
      return { number, args, identity: place + (number === FUTEX && args[3] ? this.timespecAt(args[3]) : '') };
    } catch {
      return undefined; // The thread has ended.
    }
  }

  private timespecAt(address: bigint): string {
    const [memory, bytes] = [openSync(`/proc/${this.pid}/mem`, 'r'), Buffer.alloc(16)];
    try {
      readSync(memory, bytes, 0, bytes.length, address);
      return bytes.toString('hex');
    } finally {
      closeSync(memory);
    }
  }
}

function agrees(wait: Wait | null, { number, args: [word, operation, value, timeout] }: Call): boolean {
  if (number !== FUTEX || !FUTEX_WAITS.includes(Number(operation & 127n))) return wait === null;
  if (wait?.timed !== (timeout !== 0n)) return false;
  if (wait.kind === 'join') return BigInt(wait.thread) === value;
  return word >= BigInt(wait.lock) && word < BigInt(wait.lock) + LARGEST_LOCK;
}

/** Holds every thread that stayed in one call throughout the dump to that call. Returns the kinds of their waits. */
export function assertWaitsAgree(dump: Snapshot, before: Map<number, Call>, after: Map<number, Call>): string[] {
  const steady = [...before].filter(([tid, call]) => after.get(tid)?.identity === call.identity);
  return steady.flatMap(([tid, call]) => {
    const thread = dump.threads.find((each) => each.tid === tid);
    assert.ok(thread, `the dump lacks thread ${tid}`);
    assert.ok(
      agrees(thread.wait, call),
      `${thread.name}: ${JSON.stringify(thread.wait)}, but in ${call.number} ${call.identity}`,
    );
    return thread.wait ? [thread.wait.kind] : [];
  });
}
