import { mock } from 'node:test';

/** Call inside a `describe`. Time then passes only when a test says so, and all that is due has run by the end of it. */
export function useClock(): (milliseconds?: number) => Promise<void> {
  let now = 0;
  beforeEach(() => {
    mock.timers.enable({ apis: ['setTimeout', 'setInterval'] });
    mock.method(performance, 'now', () => now);
  });
  afterEach(() => {
    mock.timers.reset();
    mock.restoreAll();
  });
  const settle = () => new Promise((resolve) => setImmediate(resolve));
  return async (milliseconds = 0) => {
    await settle();
    now += milliseconds;
    mock.timers.tick(milliseconds);
    await settle();
  };
}
