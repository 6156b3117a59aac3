import type { Address } from '../model/address';
import type { Discovery, MemoryBlock, MemoryRange, ProcessFacts } from '../model/capture';
import { LockscopeError } from '../model/errors';
import type { Limits } from '../model/limits';
import type { DeclaredKind } from '../model/lock';
import type { CaptureSource, DiscoveryRequest } from './source';

/** The file in `dist` that holds all of `src/gdb`. Sourcing it installs the printers and makes `lockscope` importable. */
export const AGENT_FILE = 'lockscope-gdb.py';

export interface Located {
  address: Address;
  kind: DeclaredKind;
}

/** What the Python agent answers. `lockscope/agent.py` holds the same table. */
interface Operations {
  threads: { request: { limits: Limits }; reply: ProcessFacts };
  read: { request: { ranges: MemoryRange[] }; reply: MemoryBlock[] };
  discover: { request: DiscoveryRequest; reply: Discovery };
  /** The lock that an expression is or points to, in a frame of a thread or else in the selected one. */
  locate: { request: { expression: string; tid?: number; frameLevel?: number }; reply: Located | null };
}

/** Carries one line of JSON to `lockscope.agent.handle` inside gdb, and brings back the line that it returns. */
export type AgentChannel = (request: string) => Promise<string>;

/** The agent could not answer one request, but gdb and the channel still work. */
class AgentFailure extends LockscopeError {}

export async function askAgent<Name extends keyof Operations>(
  channel: AgentChannel,
  operation: Name,
  request: Operations[Name]['request'],
): Promise<Operations[Name]['reply']> {
  const answer = JSON.parse(await channel(JSON.stringify({ operation, ...request }))) as
    { result: Operations[Name]['reply'] } | { error: string };
  if ('error' in answer) throw new AgentFailure(answer.error);
  return answer.result;
}

/** The verdict does not depend on discovery, so its failure costs only what it would have added. */
function withoutNames(error: unknown): Discovery {
  if (!(error instanceof AgentFailure)) throw error;
  return { declared: [], symbols: [], warnings: [`Locks have no names and idle ones are missing: ${error.message}`] };
}

export function agentSource(channel: AgentChannel): CaptureSource {
  return {
    threads: (limits) => askAgent(channel, 'threads', { limits }),
    read: (ranges) => askAgent(channel, 'read', { ranges }),
    discover: (request) => askAgent(channel, 'discover', request).catch(withoutNames),
  };
}
