import type { DebugProtocol } from '@vscode/debugprotocol';

/** Sends a request to a debug adapter and resolves to the body of its response. */
export type DapRequest = <Response extends DebugProtocol.Response = DebugProtocol.Response>(
  command: string,
  args?: object,
) => Promise<Response['body']>;

/** The requests that only the bundled adapter knows. */
export const OWN_TYPE = 'lockscope';
export const AGENT_REQUEST = 'lockscope/agent';
export const SOCKET_REQUEST = 'lockscope/agentSocket';
export const FOCUS_REQUEST = 'lockscope/focus';
/** Its body is `{ report: Snapshot }`. It comes once, when a recorded program has ended. */
export const RECORDING_EVENT = 'lockscope/recording';

export interface AdapterFrame {
  threadId: number;
  frameLevel: number;
}

/** A frame, in a thread that goes by the adapter's id for it or by the kernel's. */
export type FramePlace = AdapterFrame | { tid: number; frameLevel: number };

/** Gives the id of a frame of the present stop, or nothing before the first. By default any frame will do. */
export type FrameSupply = (place?: AdapterFrame) => Promise<number | undefined>;

/** Stops waiting for an answer, as a request cannot be taken back. Rejects with the signal's reason. */
export function unlessAborted<T>(answer: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort);
    answer.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** The kernel's id in gdb's name for a thread: `Thread 0x7f.. (LWP 12)`, `process 12` or, remotely, `Thread 10.12`. */
export function tidIn(targetId = ''): number | undefined {
  return Number(/(?:LWP |process |Thread \d+\.)(\d+)/.exec(targetId)?.[1]) || undefined;
}

/** The id of one of a stopped thread's frames, which most adapters want with every `evaluate`. */
export async function frameIdOf(
  request: DapRequest,
  { threadId, frameLevel }: AdapterFrame,
): Promise<number | undefined> {
  const args = { threadId, startFrame: frameLevel, levels: 1 };
  return (await request<DebugProtocol.StackTraceResponse>('stackTrace', args))?.stackFrames[0]?.id;
}

/** An expression's value as the adapter words it; empty when it has none. */
export async function evaluate(
  request: DapRequest,
  expression: string,
  context: 'repl' | 'watch' | 'hover',
  frameId?: number,
): Promise<string> {
  const body = await request<DebugProtocol.EvaluateResponse>('evaluate', { expression, context, frameId });
  return body?.result ?? '';
}
