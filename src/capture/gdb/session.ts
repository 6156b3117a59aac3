import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { LockscopeError } from '../../model/errors';
import type { AgentChannel } from '../agent';

export interface GdbSession {
  channel: AgentChannel;
  close(): Promise<void>;
}

const BOOTSTRAP =
  "python import json; lockscope_agent_only = True; requests = open(0, 'rb', closefd=False); exec(json.loads(requests.readline()))";

export async function startGdb(gdb: string, agentFile: string): Promise<GdbSession> {
  const marker = `lockscope-${Math.random().toString(36).slice(2)}:`;
  const child = spawn(gdb, ['-nx', '-batch', '-ex', BOOTSTRAP], {
    detached: true,
    env: { ...process.env, DEBUGINFOD_URLS: '' },
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const closed = new Promise<void>((resolve) => child.on('close', resolve).on('error', resolve));
  child.stdin.on('error', () => undefined);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const channel: AgentChannel = async (request) => {
    child.stdin.write(`${request}\n`);
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (line.value.startsWith(marker)) return line.value.slice(marker.length);
    }
    throw new LockscopeError(`${gdb} ended before it answered.`);
  };
  const serve = `from lockscope.serve import serve\nserve(requests, '${marker}')`;
  await channel(JSON.stringify(`${readFileSync(agentFile, 'utf8')}\n${serve}`));
  return { channel, close: () => (child.stdin.end(), closed) };
}
