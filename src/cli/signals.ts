import { constants } from 'node:os';

let endingSignals: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];

/** For the signals that were ignored when we were started, as by nohup. They end nothing, and go to `handler`. */
export function surviveSignals(numbers: number[], handler: (signal: NodeJS.Signals) => void): void {
  const survived = endingSignals.filter((signal) => numbers.includes(constants.signals[signal]));
  for (const signal of survived) process.on(signal, handler);
  endingSignals = endingSignals.filter((signal) => !survived.includes(signal));
}

/** The status that a shell gives a process that this signal ended. */
export function statusOf(signal: NodeJS.Signals | number): number {
  return 128 + (typeof signal === 'number' ? signal : constants.signals[signal]);
}

const lastActs: (() => void)[] = [];

/** Has `cleanUp` run however we end, short of SIGKILL. */
export function atEnd(cleanUp: () => void): void {
  process.on('exit', cleanUp);
  lastActs.push(cleanUp);
}

/** Ends by the signal itself, which is how a calling shell knows to leave its loop. */
export function dieOf(signal: NodeJS.Signals): never {
  for (const cleanUp of lastActs) cleanUp();
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  process.exit(statusOf(signal)); // The first process of a container cannot signal itself.
}

export async function handlingSignals<T>(
  handler: (signal: NodeJS.Signals) => void,
  work: () => Promise<T>,
  signals = endingSignals,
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
