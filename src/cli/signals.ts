import { constants } from 'node:os';

const ENDING_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];

/** The status that a shell gives a process that this signal ended. */
export function statusOf(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** Ends by the signal itself, which is how a calling shell knows to leave its loop. */
export function dieOf(signal: NodeJS.Signals): never {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  process.exit(statusOf(signal)); // The first process of a container cannot signal itself.
}

export async function handlingSignals<T>(
  handler: (signal: NodeJS.Signals) => void,
  work: () => Promise<T>,
  signals = ENDING_SIGNALS,
): Promise<T> {
  for (const signal of signals) process.on(signal, handler);
  try {
    return await work();
  } finally {
    for (const signal of signals) process.off(signal, handler);
  }
}

/** Ctrl-C and its like abort the work, which gets to clean up before they take effect. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const { signal } = controller;
  return handlingSignals(
    (name) => controller.abort(name),
    () => work(signal).finally(() => signal.aborted && dieOf(signal.reason as NodeJS.Signals)),
  );
}
