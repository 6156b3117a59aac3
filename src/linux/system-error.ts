import { getSystemErrorMap } from 'node:util';
import { LockscopeError, messageOf } from '../model/errors';

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function lacksDescriptors(error: unknown): boolean {
  if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') return true;
  return error instanceof LockscopeError && lacksDescriptors(error.fields.cause);
}

/** `permission denied`, without the call and the path that Node puts around it. */
export function reasonOf(error: unknown): string {
  const errno = (error as NodeJS.ErrnoException | undefined)?.errno;
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || messageOf(error);
}
