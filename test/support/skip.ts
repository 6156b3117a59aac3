import type { Context, Suite, Test } from 'mocha';

const reasons = new WeakMap<object, string>();

/** Counts this test as skipped, or from a `before` hook the whole suite. `npm test` prints the reason. */
export function skip(context: Context, reason: string): never {
  const running = context.runnable();
  reasons.set('type' in running && running.type === 'test' ? running : running.parent!, reason);
  return context.skip();
}

export function skipReasonOf(test: Test | Suite): string | undefined {
  return reasons.get(test) ?? (test.parent && skipReasonOf(test.parent));
}
