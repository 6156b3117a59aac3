import { distance } from '../../../model/address';
import type { CapturedFrame, CapturedTarget } from '../../../model/capture';
import { ownerOf, type Lock } from '../../../model/lock';
import { callKindOf, isLibcCode, type LibcCallKind } from '../../call-site';
import type { Process } from '../../process';
import type { Claim, HolderSource } from '../source';
import { soleHolder, threadsWithFrame } from './sole-holder';

/** Families of functions that share a lock, though each takes it in its own code. */
const LOCK_SHARERS: (LibcCallKind | undefined)[] = ['malloc', 'time'];
/** glibc 2.17 reaches the wait through a stub for each place. */
const WAIT_HELPER = /lll_lock_wait|futex_wait|^_L_lock_|vsyscall|__libc_do_syscall/;

const LONGEST_CALL_INSTRUCTION = 4;

/** One call into libc: frames of libc's that follow each other. */
interface LibcCall {
  /** The index of the innermost. */
  start: number;
  frames: CapturedFrame[];
  /** Innermost first. The last is the one that the program called. */
  names: string[];
}

/** A lock inside libc that a signal handler waits for, and that the code which it interrupted holds. */
export const interruptedHolders: HolderSource = (process, { locks }) => {
  if (!process.capture.stacks.some((frames) => frames.some(({ signal }) => signal))) return [];
  const stacks = new Map(process.capture.threads.map((thread) => [thread.tid, process.frames(thread)]));
  return [...locks.values()]
    .filter((lock) => lock.kind === 'libc' && lock.state === 'locked' && ownerOf(lock) === null)
    .flatMap((lock) => interruptedHolder(process, lock, stacks));
};

function interruptedHolder(process: Process, lock: Lock, stacks: Map<number, CapturedFrame[]>): Claim[] {
  const inHandler = lock.waiters.map((tid) => stacks.get(tid) ?? []).find((all) => all.some(({ signal }) => signal));
  const [waiting] = libcCalls(inHandler ?? [], process.target);
  if (waiting?.start !== 0) return [];
  const holdsLock = holdingTest(waiting);
  const holdingCall = (frames: CapturedFrame[]): LibcCall | undefined =>
    libcCalls(frames, process.target).find(holdsLock);

  // Any thread inside such a call may be the holder, so the interrupted one has to be the only one.
  const suspects = threadsWithFrame(process, (frames) => holdingCall(frames)?.start ?? -1);
  const frames = stacks.get(suspects[0]?.tid ?? 0) ?? [];
  const call = holdingCall(frames);
  if (!call || !frames.slice(0, call.start).some(({ signal }) => signal)) return [];
  // In a static program without debug info, the call's frames run on into the program's own.
  const outermost = process.target.staticLibc ? call.names.findLast(callKindOf) : call.names.at(-1);
  const name = outermost?.replace(/^_+(GI_+)?(libc_)?/, '');
  const basis = `the call ${name ? `to ${name}` : 'into libc'} that its signal handler interrupted`;
  return soleHolder(lock.address, suspects, basis);
}

/** A test for calls that may hold the lock which `waiting` wants: they run code that takes it, and are past the wait. */
function holdingTest({ frames, names }: LibcCall): (call: LibcCall) => boolean {
  const [sleeper] = frames;
  const locker = frames.find(({ pc, function: name = '' }) => pc !== sleeper?.pc && !WAIT_HELPER.test(name));
  const family = names.map(callKindOf).find(Boolean);
  // fork takes every arena's lock.
  const isOfFamily = (name: string): boolean =>
    callKindOf(name) === family || (family === 'malloc' && /fork/.test(name));
  return (call) =>
    !isAtWait(call.frames[0], sleeper) &&
    (call.frames.some((frame) => isSameFunction(frame, locker)) ||
      (LOCK_SHARERS.includes(family) && call.names.some(isOfFamily)));
}

/** Without names, the place tells: a signal moves a waiting thread back onto the instruction that made the call. */
function isAtWait(frame: CapturedFrame | undefined, sleeper: CapturedFrame | undefined): boolean {
  const back = frame && sleeper ? distance(frame.pc, sleeper.pc) : -1;
  return isSameFunction(frame, sleeper) || (back >= 0 && back <= LONGEST_CALL_INSTRUCTION);
}

function isSameFunction(one: CapturedFrame | undefined, other: CapturedFrame | undefined): boolean {
  if (one?.functionStart && other?.functionStart) return one.functionStart === other.functionStart;
  return one?.function !== undefined && one.function === other?.function;
}

function libcCalls(frames: CapturedFrame[], target: CapturedTarget): LibcCall[] {
  const calls: LibcCall[] = [];
  let call: LibcCall | undefined;
  for (const [start, frame] of frames.entries()) {
    if (frame.callee) call?.names.push(frame.callee);
    if (frame.signal || !isLibcCode(frame, target)) {
      call = undefined;
      continue;
    }
    if (!call) calls.push((call = { start, frames: [], names: [] }));
    call.frames.push(frame);
    if (frame.function) call.names.push(frame.function);
  }
  return calls;
}
