// What the user is told of a command's steps, and of its failure.
import { release } from 'node:os';
import { version } from '../../package.json';
import { lacksDescriptors } from '../linux/system-error';
import { LockscopeError, messageOf } from '../model/errors';
import { listenToTrace, trace } from '../model/trace';
import { UsageError, type Arguments } from './arguments';
import { printError } from './streams';
import { EXIT } from './usage';

export function traceIfAsked(args: Arguments): void {
  if (!args.has('verbose')) return;
  listenToTrace((step) => printError(`[${(performance.now() / 1000).toFixed(3)} s] ${step}`));
  trace(`Lockscope ${version} ${args.command}, Node ${process.version}, Linux ${release()} on ${process.arch}`);
}

export function explain(error: unknown): string {
  return lacksDescriptors(error)
    ? 'Lockscope ran out of file descriptors. Raise the limit with ulimit -n.'
    : messageOf(error);
}

/** Says why the command failed, and returns its exit status. */
export function reportFailure(error: unknown, args: Arguments): number {
  if (error instanceof UsageError) {
    printError(`${error.message} See "lockscope ${args.command ? `${args.command} ` : ''}--help".`);
    return EXIT.usage;
  }
  if (error instanceof LockscopeError || lacksDescriptors(error)) printError(explain(error));
  else if (process.env.LOCKSCOPE_DEBUG || args.has('verbose')) console.error(error);
  else printError(`Unexpected failure: ${messageOf(error)}. Please report it, with what --verbose prints.`);
  if (error instanceof LockscopeError) trace(`Failed with ${error.code}`);
  return EXIT.failed;
}
