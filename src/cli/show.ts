import { readDump } from '../files/read';
import { UsageError, type Arguments } from './arguments';
import { outputOf } from './output';

export async function show(args: Arguments): Promise<number> {
  args.forbidOperands(1);
  const [file] = args.operands;
  if (!file) throw new UsageError('Name the JSON dump to show.');
  const output = await outputOf(args, [file]);
  return output.write(await readDump(file === '-' ? '/dev/stdin' : file));
}
