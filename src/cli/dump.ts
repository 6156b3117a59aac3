import type { GdbTarget } from '../inspect/with-gdb';
import { UsageError, type Arguments } from './arguments';
import { dumpWithGdb, gdbOptionsOf } from './gdb-dump';
import { outputOf } from './output';
import { interruptibly } from './signals';

function targetOf(args: Arguments): GdbTarget {
  const [pid, core, remote, program] = [
    args.wholes('pid', 1)[0],
    args.text('core'),
    args.text('remote'),
    args.text('program'),
  ];
  if ([pid, core, remote].filter(Boolean).length !== 1) throw new UsageError('Give one of --pid, --core and --remote.');
  if (args.has('continue') && !remote) throw new UsageError('--continue goes with --remote.');
  if (args.has('children') && !pid) throw new UsageError('--children goes with --pid.');
  if (pid && program) throw new UsageError('--program goes with --core or --remote. A process brings its own.');
  if (pid) return { pid };
  if (core) return { core, program };
  if (remote && program) return { remote, program, continue: args.has('continue') };
  throw new UsageError('--remote needs --program, with a copy of the program that runs there.');
}

export async function dump(args: Arguments): Promise<number> {
  args.forbidOperands();
  const [target, options] = [targetOf(args), gdbOptionsOf(args)];
  const others = { alsoPids: args.wholes('pid', 1).slice(1), children: args.has('children') };
  const output = await outputOf(args, [args.text('core'), args.text('program')]);
  return output.finish(await interruptibly((signal) => dumpWithGdb(target, { ...options, ...others, signal })));
}
