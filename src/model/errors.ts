/** A failure that is no bug in Lockscope. Its message is one line for the user: the cause, then the remedy. */
export class LockscopeError extends Error {
  override readonly name = 'LockscopeError';
  /** Code goes by this, since the wording may change. */
  readonly code: string;
  readonly fields: Record<string, unknown>;

  constructor(message: string, { code, ...fields }: { code: string; [field: string]: unknown }) {
    super(message);
    this.code = code;
    this.fields = fields;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
