/** A failure that is no bug in Lockscope. Its message is one line for the user: the cause, then the remedy. */
export class LockscopeError extends Error {
  override readonly name = 'LockscopeError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
