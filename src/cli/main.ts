import { version } from '../../package.json';
import { Arguments } from './arguments';
import { LOADERS } from './commands';
import { reportFailure, traceIfAsked } from './diagnostics';
import { helpFor } from './help';
import { print } from './streams';

async function main(args: Arguments): Promise<number> {
  if (args.has('help') || args.has('version')) {
    await print(args.has('help') ? helpFor(args.command) : `${version}\n`);
    return 0;
  }
  const name = args.validate();
  traceIfAsked(args);
  if (name === 'dump') (await import('../sources/gdb/early')).startGdbEarly(args.text('gdb'));
  const command = await LOADERS[name]();
  return command(args);
}

const args = new Arguments(process.argv.slice(2));
void main(args)
  .catch((error: unknown) => reportFailure(error, args))
  .then((status) => process.exit(status));
