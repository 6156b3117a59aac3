// The way to the agent inside a gdb that a debug adapter runs. `src/gdb/lockscope/bridge` is the other end.
import { readFileSync } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import { LockscopeError } from '../../model/errors';
import type { AgentChannel } from '../protocol';

/** Runs a command in gdb and resolves to its result, in whatever form the adapter gives to it. */
export type GdbCommand = (command: string) => Promise<string>;

/** An adapter takes either MI commands, whose results it hands back, or console commands, whose output it does. */
export interface GdbAccess {
  language: 'mi' | 'console';
  run: GdbCommand;
}

const BRIDGE = "__import__('lockscope.bridge').bridge";

/** Needs no quoting, which some adapters leave out. And gdb reads its input a byte at a time, so shorter is quicker. */
function pack(text: string): string {
  return deflateSync(text).toString('base64');
}

function unpack(result: string): string {
  const packed = /lockscope:([A-Za-z0-9+/=]+)/.exec(result)?.[1];
  if (!packed)
    throw new LockscopeError(`gdb gave no answer to Lockscope's agent. It said: ${result.slice(0, 200)}`, {
      code: 'agent-silent',
    });
  return inflateSync(Buffer.from(packed, 'base64')).toString('utf8');
}

function python({ language, run }: GdbAccess, code: string): Promise<string> {
  return run(language === 'mi' ? `-interpreter-exec console "python ${code}"` : `python ${code}`);
}

/** Sends the agent and the printers as text, because gdb may run on another machine. */
export async function loadBridge(gdb: GdbAccess, agentFile: string): Promise<AgentChannel> {
  const text = `__import__('zlib').decompress(__import__('base64').b64decode('${pack(readFileSync(agentFile, 'utf8'))}'))`;
  await python(gdb, `exec(${text}, {})`);

  const exchange = async (request: string): Promise<string> => {
    if (gdb.language === 'console') return unpack(await python(gdb, `print(${BRIDGE}.answer('${pack(request)}'))`));
    await python(gdb, `${BRIDGE}.post('${pack(request)}')`);
    return unpack(await gdb.run('-gdb-show lockscope-reply'));
  };
  // Not every adapter reports a command that failed.
  await exchange(JSON.stringify({ operation: 'read', ranges: [] }));
  // There is one place for the reply, so requests take turns.
  let last: Promise<unknown> = Promise.resolve();
  return (request) => {
    const answer = last.then(() => exchange(request));
    last = answer.catch(() => undefined);
    return answer;
  };
}
