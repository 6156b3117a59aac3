// All that the Python inside gdb is asked, and all that it answers. src/gdb/lockscope/protocol.py is the other end.
import type { Address } from '../model/address';
import type { CapturedThread, Discovery, MemoryBlock, MemoryRange, ProcessFacts } from '../model/capture';
import { LockscopeError } from '../model/errors';
import type { Limits } from '../model/limits';
import type { DeclaredKind } from '../model/lock';
import { trace } from '../model/trace';
import type { Warning } from '../model/warning';
import type { CaptureSource, DiscoveryRequest } from './source';

/** The file in `dist` that holds all of `src/gdb`. Sourcing it installs the printers and makes `lockscope` importable. */
export const AGENT_FILE = 'lockscope-gdb.py';

export interface Located {
  address: Address;
  kind: DeclaredKind;
  /** A row of src/abi/libraries.json. */
  library?: string;
}

/** A frame, in a thread that goes by the kernel's id or by gdb's global number. By default the selected one. */
export interface FrameChoice {
  tid?: number;
  threadNumber?: number;
  frameLevel?: number;
}

export interface ProgramFiles {
  sysroot?: string;
  program?: string;
  withoutDebugInfo?: boolean;
  /** The target has another CPU than gdb's host. */
  foreign?: boolean;
}

export interface LoadRequest extends ProgramFiles {
  /** Where gdb is to look for libraries that were loaded by a relative path. */
  searchFolder?: string;
  /** The libraries to read before a process is stopped. Null when none will stand still while gdb works. */
  preload: string[] | null;
  /** Folders to search before gdb's own. With null it searches none at all. */
  debugDirs: string[] | null;
}

/** The separate debug info of the loaded file with that build id, or else with that name. */
export interface DebugFile {
  name: string;
  buildId?: string;
  path: string;
}

export interface CopyRequest {
  pid: number;
  /** A thread that has not exited. */
  tid: number;
  /** Memory that gdb itself will read. */
  wanted: Address[];
  debugFiles: DebugFile[];
}

export interface ProcessCopy {
  threads: Pick<CapturedThread, 'tid' | 'name' | 'innerTid'>[];
  /** The device and inode of the file that it ran. */
  program: string;
  pausedMs: number;
  bytes: number;
}

export type ConnectRequest = { debugFiles: DebugFile[] } & (
  | { pid: number; withoutMainThread: boolean }
  | { core: string; threadCount: number; placed: { path: string; offset: number }[] }
  | { remote: string; continue?: boolean }
);

export interface Operations {
  threads: { request: { limits: Limits }; reply: ProcessFacts };
  read: { request: { ranges: MemoryRange[] }; reply: MemoryBlock[] };
  discover: { request: DiscoveryRequest; reply: Discovery };
  /** The lock that an expression is or points to. */
  locate: { request: { expression: string } & FrameChoice; reply: Located | null };

  /** Readies the command line's own gdb. */
  load: { request: LoadRequest; reply: null };
  connect: { request: ConnectRequest & { foreign: boolean }; reply: Warning[] };
  /** In place of `connect`. Null where this gdb cannot. A second copy has what was read of the first. */
  copy_process: { request: CopyRequest; reply: ProcessCopy | null };
  /** False when memory has been asked for that the process has and its copy lacks. */
  copy_sufficed: { request: object; reply: boolean };
  /** Lets a remote target run, and answers when it next stops. */
  run_until_stop: { request: object; reply: Warning[] };

  /** Readies the gdb of the bundled debug adapter. */
  load_program: { request: ProgramFiles; reply: null };
  open_terminal: { request: { descriptor: number; interactive?: boolean }; reply: null };
  resize_terminal: { request: { descriptor: number; rows: number; columns: number }; reply: null };
  /** Makes the program stop when these bytes change. */
  watch: { request: MemoryRange; reply: null };
  unwatch: { request: MemoryRange; reply: null };
}

export type Operation = keyof Operations;

/**
 * The code is an AgentError's own, or `gdb-refused` with gdb's words as the message, or `agent-bug`. A refusal that
 * came from the system has its `errno`, such as `EPERM`.
 */
type Reply<Result> = { result: Result } | { error: { code: string; message: string; errno?: string } };

/** Carries one line of JSON to `lockscope.protocol.handle` inside gdb, and brings back the line that it returns. */
export type AgentChannel = (request: string) => Promise<string>;

/** The agent could not answer one request, but gdb and the channel still work. */
export class AgentFailure extends LockscopeError {}

/** Explains an error of gdb's own, given its words. */
export type Refusal = (message: string, errno?: string) => Error;

export async function askAgent<Name extends Operation>(
  channel: AgentChannel,
  operation: Name,
  request: Operations[Name]['request'],
  refusal?: Refusal,
): Promise<Operations[Name]['reply']> {
  const start = performance.now();
  const line = await channel(JSON.stringify({ operation, ...request }));
  const reply = JSON.parse(line) as Reply<Operations[Name]['reply']>;
  const outcome = 'error' in reply ? `${reply.error.code}: ${reply.error.message}` : `${line.length} bytes`;
  trace(`gdb answered "${operation}" in ${Math.round(performance.now() - start)} ms: ${outcome}`);
  if ('result' in reply) return reply.result;
  const { code, message, errno } = reply.error;
  if (code !== 'gdb-refused') throw new AgentFailure(message, { code, operation });
  throw refusal?.(message, errno) ?? new AgentFailure(`gdb refused: ${message}.`, { code, operation, errno });
}

/** The verdict does not depend on discovery, so its failure costs only what it would have added. */
function withoutNames(error: unknown): Discovery {
  if (!(error instanceof AgentFailure)) throw error;
  const message = `Locks have no names and idle ones are missing: ${error.message}`;
  return { declared: [], symbols: [], warnings: [{ code: 'discovery-failed', message }] };
}

export function agentSource(channel: AgentChannel): CaptureSource {
  return {
    threads: (limits) => askAgent(channel, 'threads', { limits }),
    read: (ranges) => askAgent(channel, 'read', { ranges }),
    discover: (request) => askAgent(channel, 'discover', request).catch(withoutNames),
  };
}
