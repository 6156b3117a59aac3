import type { DebugProtocol } from '@vscode/debugprotocol';
import type { CapturedFrame, CapturedThread, ProcessFacts } from '../../../model/capture';
import type { Limits } from '../../../model/limits';
import type { Warning } from '../../../model/warning';
import { readSmallFile } from '../../../linux/proc/files';
import { readStatus } from '../../../linux/proc/status';
import { tidIn } from '../link';
import { askGdb, numberIn, type PlainContext } from './context';
import type { Registers } from './registers';
import { layoutOf } from './target';

export interface PlainThread extends DebugProtocol.Thread {
  tid: number;
  frames: DebugProtocol.StackFrame[];
}

function withoutAgent({ gdb }: PlainContext): Warning {
  const loss = 'so locks have no pretty-printers, and only those are named that the Variables view leads to.';
  if (gdb?.isTooOld) {
    return { code: 'gdb-too-old', message: `This debugger's gdb is too old, ${loss} Install gdb 10 or later.` };
  }
  const cause = gdb?.hasPython
    ? "This debugger's gdb did not load Lockscope's agent"
    : 'This debugger runs no gdb with Python';
  return { code: 'without-agent', message: `${cause}, ${loss} The debug type "lockscope" has neither limit.` };
}

/** CodeLLDB writes `2: tid=7364 "left"`. */
function nameIn(label: string): string {
  return /^\d+: tid=\d+ "(.*)"$/s.exec(label)?.[1] ?? label;
}

export async function listThreads(context: PlainContext): Promise<Omit<PlainThread, 'frames'>[]> {
  const { threads } = await context.request<DebugProtocol.ThreadsResponse>('threads');
  const numbered = /\bid\W+(\d+)\W+target-id\W+([^",]*)/g;
  const known = context.gdb?.kernelIds ? [] : await askGdb(context, '-thread-info', numbered);
  const tids = new Map(known.map(([id, targetId]) => [Number(id), tidIn(targetId)]));
  return threads.map((thread) => ({ ...thread, name: nameIn(thread.name), tid: tids.get(thread.id) ?? thread.id }));
}

/** In a remote window, VS Code turns the paths in a response into its own addresses before it hands that on. */
function withPlainPath(frame: DebugProtocol.StackFrame): DebugProtocol.StackFrame {
  const path = /^vscode-remote:\/\/[^/]*(.*)/.exec(frame.source?.path ?? '')?.[1];
  return path ? { ...frame, source: { ...frame.source, path: decodeURIComponent(path) } } : frame;
}

export async function readStacks(context: PlainContext, { maxFrames }: Limits): Promise<PlainThread[]> {
  const threads = [];
  for (const thread of await listThreads(context)) {
    context.signal?.throwIfAborted();
    const args = { threadId: thread.id, startFrame: 0, levels: maxFrames };
    const body = await context.request<DebugProtocol.StackTraceResponse>('stackTrace', args).catch(() => undefined);
    const frames = body?.stackFrames.filter((frame) => frame.presentationHint !== 'label') ?? [];
    threads.push({ ...thread, frames: frames.map(withPlainPath) });
  }
  return threads;
}

/** Native Debug has the pc after the function's name. */
function pcOf({ instructionPointerReference, name }: DebugProtocol.StackFrame): CapturedFrame['pc'] {
  return numberIn(instructionPointerReference ?? name.split('@').at(-1)) ?? '0x0';
}

/** Adapters write `libc.so.6!name(args)`, ``libc.so.6`name + 12``, `name@0x7f10`, or make a name up. */
export function functionOf({ name }: DebugProtocol.StackFrame): string | undefined {
  const bare = name.replace(/^[\w.+-]+[!`](?!=)/, '').replace(/@0x\w+$| \+ \d+$|\(.*\)( const)?$/, '');
  return /^(\?\?|___lldb_unnamed|\[Unknown|(0x)?[\dA-F]{4,}$|$)/.test(bare) ? undefined : bare;
}

function describe(frame: DebugProtocol.StackFrame, modules: Map<number, string>): CapturedFrame {
  const pc = pcOf(frame);
  const path = frame.source?.sourceReference ? undefined : frame.source?.path;
  const place = path && frame.line ? { file: frame.source?.name ?? path, path, line: frame.line } : {};
  return { pc, function: functionOf(frame), module: modules.get(Number(pc)), ...place };
}

export async function processFacts(
  context: PlainContext,
  registers: Registers,
  threads: PlainThread[],
  { maxFrames }: Limits,
): Promise<ProcessFacts> {
  const tids = threads.map(({ tid }) => tid);
  const addresses = new Set(threads.flatMap(({ frames }) => frames.map((frame) => Number(pcOf(frame)))));
  const { target, modules } = await layoutOf(context, registers.arch, tids, [...addresses]);
  const { pid } = target;
  const statuses = tids.map((tid) => (pid === null ? null : readStatus(pid, tid)));

  const stacks = new Map<string, { index: number; frames: CapturedFrame[] }>();
  const captured: CapturedThread[] = [];
  for (const [index, { id, tid, name, frames }] of threads.entries()) {
    context.signal?.throwIfAborted();
    const described = frames.map((frame) => describe(frame, modules));
    const key = JSON.stringify(described);
    const stack = stacks.get(key) ?? { index: stacks.size, frames: described };
    stacks.set(key, stack);
    captured.push({
      tid,
      innerTid: statuses[index]?.innerTid,
      debuggerId: id,
      name: (statuses[index] && readSmallFile(`/proc/${pid}/task/${tid}/comm`)?.slice(0, -1)) ?? name,
      registers: frames[0] ? await registers.ofFrame(frames[0].id, target) : {},
      stack: stack.index,
    });
  }
  const cut = threads.some(({ frames }) => frames.length >= maxFrames);
  const tooDeep: Warning = {
    code: 'max-frames',
    fields: { limit: maxFrames },
    message: `Stacks deeper than ${maxFrames} frames were cut short; raise lockscope.limits.maxFrames to see more.`,
  };
  return {
    target,
    threads: captured,
    stacks: [...stacks.values()].map(({ frames }) => frames),
    allThreads: statuses.every((status) => status?.threadCount === threads.length),
    warnings: [withoutAgent(context), ...(cut ? [tooDeep] : [])],
  };
}
