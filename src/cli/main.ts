import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { analyse } from '../analyse/analyse';
import { AGENT_FILE } from '../capture/agent';
import { captureWithGdb } from '../capture/gdb/capture';
import { messageOf } from '../model/errors';

async function main(): Promise<void> {
  const text = { type: 'string' } as const;
  const options = { pid: text, core: text, remote: text, program: text, gdb: text, sysroot: text, format: text };
  const { pid, core, remote, program, gdb, sysroot } = parseArgs({ allowPositionals: true, options }).values;
  const target = core ? { core, program } : remote ? { remote, program } : { pid: Number(pid) };
  const capture = await captureWithGdb(target, { agentFile: join(__dirname, AGENT_FILE), gdb, sysroot });
  console.log(JSON.stringify(analyse(capture), null, 2));
}

main().catch((error: unknown) => {
  console.error(`lockscope: ${messageOf(error)}`);
  process.exitCode = 1;
});
