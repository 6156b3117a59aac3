import { join } from 'node:path';
import { AGENT_FILE } from '../sources/protocol';
import type { Arguments } from './arguments';
import { print } from './streams';

export async function gdbinit(args: Arguments): Promise<number> {
  args.forbidOperands();
  // `source` takes the rest of its line as it is, so spaces and quotes need no escaping.
  await print(`source ${join(__dirname, AGENT_FILE)}\n`);
  return 0;
}
