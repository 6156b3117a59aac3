import { spawn } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';

/** A gdb that leads a session of its own, so that the terminal's Ctrl-C reaches neither it nor, through it, the target. */
export interface GdbProcess extends Pick<EventEmitter, 'once'> {
  pid?: number;
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
}

export type SpawnGdb = (gdb: string, args: string[], env: NodeJS.ProcessEnv) => GdbProcess;

export const spawnDetached: SpawnGdb = (gdb, args, env) => {
  const child = spawn(gdb, args, { env, detached: true });
  if (child.stdin) return child;
  // Out of descriptors, Node gives a child with no pipes, and emits the error later.
  child.on('error', () => undefined);
  throw Object.assign(new Error('too many open files'), { code: 'EMFILE' });
};

/** No debuginfod, whatever a wrapper or a newer gdb would default to, and paths and messages that we can read. */
export function gdbEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, DEBUGINFOD_URLS: '', LC_ALL: 'C.UTF-8', LANGUAGE: 'C' };
}

/** Signals gdb together with any wrapper script around it. */
export function signalGroup({ pid }: { pid?: number }, signal: NodeJS.Signals): void {
  try {
    if (pid) process.kill(-pid, signal);
  } catch {
    // All of them have ended.
  }
}
