import type { DebugProtocol } from '@vscode/debugprotocol';
import { existsSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { isRuntime } from '../model/user-code';
import type { Gdb } from './gdb';

interface MiFrame {
  level: string;
  addr?: string;
  func?: string;
  file?: string;
  fullname?: string;
  line?: string;
  from?: string;
}

/** For a request that sets no bound, as a runaway recursion has no useful end. */
const MOST_FRAMES = 1000;

/** VS Code opens the first frame that has a source and is not subtle. So that is the user's own. */
function describe(frame: MiFrame, id: number): DebugProtocol.StackFrame {
  const { fullname = '', addr, from } = frame;
  const readable = isAbsolute(fullname) && existsSync(fullname);
  const name = frame.func && frame.func !== '??' ? frame.func : (addr ?? '??');
  return {
    id,
    name: from ? `${name} (${basename(from)})` : name,
    source: readable ? { name: basename(fullname), path: fullname } : undefined,
    line: readable ? Number(frame.line ?? 0) : 0,
    column: readable ? 1 : 0,
    instructionPointerReference: addr,
    presentationHint: readable && !isRuntime({ pc: '0x0', file: frame.file, path: fullname }) ? 'normal' : 'subtle',
  };
}

export async function stackTrace(
  gdb: Gdb,
  { threadId, startFrame = 0, levels }: DebugProtocol.StackTraceArguments,
  idOf: (level: number) => number,
): Promise<DebugProtocol.StackTraceResponse['body']> {
  const end = startFrame + (levels || MOST_FRAMES);
  // One frame more tells whether there are more, without unwinding them all.
  const { depth } = await gdb.sendCommand<{ depth: string }>(`-stack-info-depth --thread ${threadId} ${end + 1}`);
  const totalFrames = Number(depth) > end ? undefined : Number(depth);
  if (startFrame >= Number(depth)) return { stackFrames: [], totalFrames };
  const command = `-stack-list-frames --thread ${threadId} ${startFrame} ${end - 1}`;
  const { stack } = await gdb.sendCommand<{ stack: MiFrame[] }>(command);
  return { stackFrames: stack.map((frame) => describe(frame, idOf(Number(frame.level)))), totalFrames };
}
