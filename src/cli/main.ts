import { version } from '../../package.json';
import { LockscopeError, messageOf } from '../model/errors';
import { Arguments, UsageError } from './arguments';
import { helpFor } from './help';
import { print, printError } from './streams';
import { EXIT, type CommandName } from './usage';

/** Each gives its exit status. Loaded on demand, since `check` takes little longer than Node takes to start. */
const COMMANDS: Record<CommandName, () => Promise<(args: Arguments) => Promise<number>>> = {
  dump: async () => (await import('./dump')).dump,
  run: async () => (await import('./run/run')).run,
  check: async () => (await import('./check')).check,
  show: async () => (await import('./show')).show,
  gdbinit: async () => (await import('./gdbinit')).gdbinit,
};

async function main(args: Arguments): Promise<number> {
  if (args.has('help') || args.has('version')) {
    await print(args.has('help') ? helpFor(args.command) : `${version}\n`);
    return 0;
  }
  const command = await COMMANDS[args.validate()]();
  return command(args);
}

function report(error: unknown, { command }: Arguments): number {
  if (error instanceof UsageError) {
    printError(`${error.message} See "lockscope ${command ? `${command} ` : ''}--help".`);
    return EXIT.usage;
  }
  if (error instanceof LockscopeError) printError(error.message);
  else if (process.env.LOCKSCOPE_DEBUG) console.error(error);
  else printError(`Unexpected failure: ${messageOf(error)}. Please report it, with what LOCKSCOPE_DEBUG=1 prints.`);
  return EXIT.failed;
}

const args = new Arguments(process.argv.slice(2));
void main(args)
  .catch((error: unknown) => report(error, args))
  .then((status) => process.exit(status));
