import { checkProcess } from '../inspect/check';
import { UsageError, type Arguments } from './arguments';
import { outputOf } from './output';

export async function check(args: Arguments): Promise<number> {
  args.forbidOperands();
  const [pid, ...alsoPids] = args.wholes('pid', 1);
  if (!pid) throw new UsageError('Give --pid.');
  const output = await outputOf(args);
  return output.finish(await checkProcess(pid, { alsoPids, children: args.has('children') }));
}
