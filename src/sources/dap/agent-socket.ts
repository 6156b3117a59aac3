// VS Code routes an extension's debug requests through its window, which is busy painting just after a stop.
// So the bundled adapter also takes the agent's requests on a Unix socket, one line each way.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { messageOf } from '../../model/errors';
import type { AgentChannel } from '../protocol';
import { AGENT_REQUEST, SOCKET_REQUEST, type DapRequest } from './link';
import { offerSocket } from './private-socket';

/** Gives the socket's path. */
export async function offerAgentSocket(channel: AgentChannel): Promise<string> {
  const { path, client } = await offerSocket();
  void client.then((socket) => serve(socket, channel).catch(() => socket.destroy()));
  return path;
}

function linesOf(socket: Socket): AsyncIterableIterator<string> {
  const lines = createInterface({ input: socket.unref() });
  socket.on('close', () => lines.close());
  lines.on('error', () => lines.close());
  return lines[Symbol.asyncIterator]();
}

async function serve(socket: Socket, channel: AgentChannel): Promise<void> {
  for await (const line of linesOf(socket)) {
    const answer = await channel(line).catch((error: unknown) => `!${JSON.stringify(messageOf(error))}`);
    socket.write(`${answer}\n`);
  }
}

async function openAgentSocket(request: DapRequest): Promise<AgentChannel> {
  const socket = connect((await request(SOCKET_REQUEST, {})).path as string);
  await once(socket, 'connect');
  const answers = linesOf(socket);
  return async (line) => {
    socket.write(`${line}\n`);
    const { done, value } = await answers.next();
    if (done) throw new Error('the debug adapter has ended');
    if (value.startsWith('!')) throw new Error(JSON.parse(value.slice(1)) as string);
    return value;
  };
}

/** Sends the agent's requests to the bundled adapter directly, or the ordinary way if no socket can be had. */
export function withAgentSocket(request: DapRequest): DapRequest {
  let opening: Promise<AgentChannel | undefined> | undefined;
  return async (command, args) => {
    const channel = command === AGENT_REQUEST && (await (opening ??= openAgentSocket(request).catch(() => undefined)));
    return channel ? { line: await channel((args as { line: string }).line) } : request(command, args);
  };
}
