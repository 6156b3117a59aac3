import type { DebugProtocol } from '@vscode/debugprotocol';
import { existsSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { isRuntime } from '../model/user-code';
import type { Gdb } from './gdb';

export interface MiFrame {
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

/** The frame's source file, if it is on this machine. */
export function sourceOf({ fullname = '' }: MiFrame): string | undefined {
  return isAbsolute(fullname) && existsSync(fullname) ? fullname : undefined;
}

export function isUsersFrame(frame: MiFrame): boolean {
  const path = sourceOf(frame);
  return path !== undefined && !isRuntime({ pc: '0x0', file: frame.file, path });
}

/** VS Code opens the first frame that has a source and is not subtle. So that is the user's own. */
function describe(frame: MiFrame, id: number, isChosen: boolean): DebugProtocol.StackFrame {
  const { addr, from } = frame;
  const path = sourceOf(frame);
  const name = frame.func && frame.func !== '??' ? frame.func : (addr ?? '??');
  return {
    id,
    name: from ? `${name} (${basename(from)})` : name,
    source: path ? { name: basename(path), path } : undefined,
    line: path ? Number(frame.line ?? 0) : 0,
    column: path ? 1 : 0,
    instructionPointerReference: addr,
    presentationHint: isChosen || isUsersFrame(frame) ? 'normal' : 'subtle',
  };
}

/** The editor can move its focus only to a frame that it has loaded and that is not subtle. `chosen` will be one. */
export async function stackTrace(
  gdb: Gdb,
  { threadId, startFrame = 0, levels }: DebugProtocol.StackTraceArguments,
  idOf: (level: number) => number,
  chosen = -1,
): Promise<DebugProtocol.StackTraceResponse['body']> {
  const end = Math.max(startFrame + (levels || MOST_FRAMES), levels === 1 ? 0 : chosen + 1);
  // One frame more tells whether there are more, without unwinding them all.
  const { depth } = await gdb.sendCommand<{ depth: string }>(`-stack-info-depth --thread ${threadId} ${end + 1}`);
  const totalFrames = Number(depth) > end ? undefined : Number(depth);
  if (startFrame >= Number(depth)) return { stackFrames: [], totalFrames };
  const command = `-stack-list-frames --thread ${threadId} ${startFrame} ${end - 1}`;
  const { stack } = await gdb.sendCommand<{ stack: MiFrame[] }>(command);
  return {
    stackFrames: stack.map((frame) => describe(frame, idOf(Number(frame.level)), Number(frame.level) === chosen)),
    totalFrames,
  };
}
