// gdb takes longer to start than the rest of a small dump takes, so it starts while the command is still loading.
import { chooseGdb } from './choose';
import { GdbSession } from './session';

const ENDING_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];

let early: GdbSession | undefined;

function take(): GdbSession | undefined {
  const session = early;
  early = undefined;
  process.off('exit', discard);
  for (const signal of ENDING_SIGNALS) process.off(signal, discardAndDie);
  return session;
}

function discard(): void {
  take()?.kill();
}

function discardAndDie(signal: NodeJS.Signals): void {
  discard();
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}

/** Starts the gdb that is likeliest to be wanted. It is ended again unless `takeEarlyGdb` asks for that one. */
export function startGdbEarly(gdb = chooseGdb(undefined)): void {
  process.on('exit', discard);
  for (const signal of ENDING_SIGNALS) process.on(signal, discardAndDie);
  try {
    early = new GdbSession(gdb);
  } catch {
    // It is tried again, and reported, once the arguments and the target have been found good.
  }
}

export function takeEarlyGdb(gdb: string): GdbSession | undefined {
  if (early?.path === gdb) return take();
  discard();
  return undefined;
}
