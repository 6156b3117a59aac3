// Under Yama's scope 1, Ubuntu's default, only an ancestor may attach. There the keeper descends from a chain of
// stand-ins, each of which can turn into one gdb.
import { EventEmitter } from 'node:events';
import { constants } from 'node:os';
import type { Duplex } from 'node:stream';
import { readSmallFile } from '../../linux/proc/files';
import type { SpawnGdb } from '../../sources/gdb/process';
import { bytesOf, variablesOf } from './inherited';
import { closed, systemError, type Command, type Ended } from './keeper-line';

const STAND_INS = 16;

export interface StandIn {
  pid: number;
  stdio: Duplex[];
  ending: Promise<Ended>;
}

export function standInsNeeded(): number {
  return Number(readSmallFile('/proc/sys/kernel/yama/ptrace_scope')) === 1 ? STAND_INS : 0;
}

/** Uses them up from the top, so that the rest stay the program's ancestors. */
export function gdbFrom(standIns: StandIn[]): SpawnGdb {
  return (gdb, args, env) => {
    const standIn = standIns.shift();
    if (!standIn)
      throw new Error(`while kernel.yama.ptrace_scope is 1, it can read only ${STAND_INS} processes in a run`);
    const [stdin, stdout, stderr] = standIn.stdio as [Duplex, Duplex, Duplex];
    const command: Command = { words: [gdb, ...args].map(bytesOf), environment: variablesOf(env) };
    stdin.write(`${JSON.stringify(command)}\n`);
    const events = new EventEmitter();
    void Promise.all([standIn.ending, closed(stdout), closed(stderr)]).then(([{ errno, status = null, signal }]) => {
      const name = Object.entries(constants.signals).find(([, number]) => number === signal)?.[0];
      return errno ? events.emit('error', systemError(errno)) : events.emit('close', status, name ?? null);
    });
    return Object.assign(events, { pid: standIn.pid, stdin, stdout, stderr });
  };
}
