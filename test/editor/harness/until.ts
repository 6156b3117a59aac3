import { setTimeout as sleep } from 'node:timers/promises';

/** How many seconds to wait for anything. Lower it to see a failure sooner. */
export const PATIENCE = Number(process.env.LOCKSCOPE_PATIENCE ?? 60);

/** Repeats `attempt` until it returns without throwing, and then gives its result. At the limit its error stands. */
export async function eventually<T>(attempt: () => T | PromiseLike<T>, seconds = PATIENCE): Promise<T> {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(100)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Polls until `probe` gives something truthy, and returns that. */
export function until<T>(what: string, probe: () => T | PromiseLike<T>, seconds = PATIENCE): Promise<NonNullable<T>> {
  return eventually(async () => {
    const value = await probe();
    if (!value) throw new Error(`Gave up waiting for ${what}`);
    return value;
  }, seconds);
}

/** Puts a limit on a promise that may never settle. */
export function within<T>(seconds: number, what: string, promise: Promise<T>): Promise<T> {
  const limit = sleep(seconds * 1000, undefined, { ref: false }).then(() => {
    throw new Error(`Gave up waiting for ${what}`);
  });
  return Promise.race([promise, limit]);
}
