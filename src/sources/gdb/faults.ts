// Puts what went wrong with gdb itself into words.
import { spawnSync } from 'node:child_process';
import { codeOf, reasonOf } from '../../linux/system-error';
import { LockscopeError } from '../../model/errors';
import { gdbEnvironment, signalGroup } from './process';

const OLDEST_GDB = 10;
const CRASHES: Ending['signal'][] = ['SIGABRT', 'SIGSEGV', 'SIGBUS'];
const NAME_ANOTHER = 'name another with --gdb';

export function cannotRun(gdb: string, error: unknown): LockscopeError {
  return new LockscopeError(
    codeOf(error) === 'ENOENT'
      ? `Cannot find ${gdb}. Install gdb (on Debian and Ubuntu: sudo apt install gdb), or name one with --gdb.`
      : `Cannot run ${gdb}: ${reasonOf(error)}. Mend that, or ${NAME_ANOTHER}.`,
    { code: codeOf(error) === 'ENOENT' ? 'gdb-missing' : 'gdb-not-runnable', gdb, cause: error },
  );
}

export function withoutPython(gdb: string): LockscopeError {
  return new LockscopeError(
    `${gdb} has no working Python, which Lockscope needs. Install a full gdb (not gdb-minimal), or ${NAME_ANOTHER}.`,
    { code: 'gdb-without-python', gdb },
  );
}

export function hung(gdb: string, seconds: number): LockscopeError {
  return new LockscopeError(
    `${gdb} did not answer for ${seconds} s, so it was ended. Allow it longer with --gdb-timeout, or ${NAME_ANOTHER}.`,
    { code: 'gdb-hung', gdb, seconds },
  );
}

/** Null for a version that will do. Vendors put their own name, and its numbers, in brackets before gdb's. */
export function tooOld(gdb: string, version: string): LockscopeError | null {
  const number = /\d+\.\d+/.exec(version.replace(/\([^)]*\)/g, ''))?.[0];
  if (!number || parseInt(number) >= OLDEST_GDB) return null;
  return new LockscopeError(
    `${gdb} is version ${number}, which is too old. Install gdb ${OLDEST_GDB} or later, or ${NAME_ANOTHER}.`,
    { code: 'gdb-too-old', gdb, version: number },
  );
}

export interface Ending {
  status: number | null;
  signal: NodeJS.Signals | null;
  /** The end of what gdb wrote on stderr. */
  complaints: string;
}

export function endedEarly(gdb: string, { status, signal, complaints }: Ending): LockscopeError {
  // After an internal error gdb ends by itself, with status 1.
  if (CRASHES.includes(signal) || /(problem|error) internal to GDB|Recursive internal problem/.test(complaints)) {
    const message = `${gdb} crashed before it had finished. Try again, or ${NAME_ANOTHER}.`;
    return new LockscopeError(message, { code: 'gdb-crashed', gdb, signal });
  }
  if (signal) {
    const remedy = signal === 'SIGKILL' ? 'Check that memory has not run out, and try again' : 'Try again';
    return new LockscopeError(`${gdb} was killed by ${signal} before it had finished. ${remedy}, or ${NAME_ANOTHER}.`, {
      code: 'gdb-killed',
      gdb,
      signal,
    });
  }
  const lines = complaints.split('\n').filter((line) => line.trim() && !/^Error while executing Python/.test(line));
  const last = lines.at(-1)?.trim().replace(/\.$/, '').slice(0, 200);
  return new LockscopeError(
    `${gdb} ended with status ${status} before it had finished${last ? ` (${last})` : ''}. ` +
      `Check that it is a working gdb, or ${NAME_ANOTHER}.`,
    { code: 'gdb-ended', gdb, status },
  );
}

function bannerOf(gdb: string): string {
  const options = { env: gdbEnvironment(), detached: true, timeout: 5000, killSignal: 'SIGKILL' as const };
  const probe = spawnSync(gdb, ['--version'], options);
  signalGroup(probe, 'SIGKILL');
  return /^GNU gdb.*/m.exec(String(probe.stdout))?.[0] ?? '';
}

/** For a gdb that ended without ever running the agent. */
export function neverStarted(gdb: string, ending: Ending): LockscopeError {
  if (ending.signal) return endedEarly(gdb, ending);
  const old = tooOld(gdb, bannerOf(gdb));
  if (old) return old;
  const lacksPython = /python.*(not supported|not initialized)|undefined command: "python/i.test(ending.complaints);
  return lacksPython ? withoutPython(gdb) : endedEarly(gdb, ending);
}
