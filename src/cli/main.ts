import { version } from '../../package.json';
import { Arguments } from './arguments';
import { reportFailure, traceIfAsked } from './diagnostics';
import { helpFor } from './help';
import { print } from './streams';
import type { CommandName } from './usage';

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
  const name = args.validate();
  traceIfAsked(args);
  if (name === 'dump') (await import('../sources/gdb/early')).startGdbEarly(args.text('gdb'));
  const command = await COMMANDS[name]();
  return command(args);
}

const args = new Arguments(process.argv.slice(2));
void main(args)
  .catch((error: unknown) => reportFailure(error, args))
  .then((status) => process.exit(status));
