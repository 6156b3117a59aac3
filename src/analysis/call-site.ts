import calls from '../abi/calls.json';
import type { CapturedFrame, CapturedTarget } from '../model/capture';
import type { LockWaitKind } from '../model/snapshot';
import { isLibcModule, isRuntime } from '../model/user-code';

// What the names on a stack say that a thread is doing.

/** Where a statically linked libc sleeps. A user's own function is unlikely to have one of these names. */
const LIBC_SLEEPER =
  /^(_+(GI_+)?(lll_|futex_|pthread_|new_sem_|old_sem_|(internal_)?syscall_c|cp_|timedwait|wait$|lock$|lockfile$)|pthread_|sem_|do_futex_wait)/;
/** Stubs that only make the system call for their caller. */
const SYSCALL_STUB = /^(__kernel_vsyscall|_dl_sysinfo_int80|__libc_do_syscall|__vsyscall6?)$/;

/** It stands between the program and libc, under the names of libc's functions. */
const RECORDER = /^liblockscope-recorder/;

export type LibcCallKind = Exclude<LockWaitKind, 'libc' | 'futex'> | 'join' | 'malloc' | 'time' | 'stdio' | 'sleep';

/** `info locks` in gdb reads the same table. */
const CALL_KINDS = Object.entries(calls).map(([kind, pattern]) => [kind as LibcCallKind, new RegExp(pattern)] as const);

export function callKindOf(name: string | undefined): LibcCallKind | undefined {
  const bare = name?.replace(/^_*(GI_+)?/, '');
  return bare ? CALL_KINDS.find(([, pattern]) => pattern.test(bare))?.[0] : undefined;
}

export function isLibcCode(frame: CapturedFrame, { staticLibc }: CapturedTarget): boolean {
  return staticLibc ? !frame.file || isRuntime(frame) : isLibcModule(frame) || isStub(frame);
}

function isStub(frame: CapturedFrame): boolean {
  return SYSCALL_STUB.test(frame.function ?? '') || frame.module === '[vdso]';
}

export interface CallSite {
  /** Who makes the system call: libc for itself, other code (also through libc's `syscall`), or code without a name. */
  maker: 'libc' | 'other' | 'unnamed';
  /** The function that makes it. */
  caller: CapturedFrame | undefined;
  /** The innermost libc function on the stack whose purpose is known. */
  callKind: LibcCallKind | undefined;
}

export function callSiteOf(frames: CapturedFrame[], target: CapturedTarget): CallSite {
  const from = frames.length > 1 && frames[0] && isStub(frames[0]) ? 1 : 0;
  let last = from;
  // Inlined frames share their pc with the function that holds them.
  while (frames[last + 1] && frames[last + 1]?.pc === frames[from]?.pc) last++;
  const caller = frames[last];

  let callKind: LibcCallKind | undefined;
  for (const frame of frames) {
    if (frame.signal) break;
    const inLibc = isLibcCode(frame, target) || RECORDER.test(frame.module ?? '');
    callKind = callKindOf(frame.callee) ?? (inLibc ? callKindOf(frame.function) : undefined);
    if (callKind || (!inLibc && !(target.libcUnnamed && !frame.module))) break;
  }
  return { maker: makerOf(caller, target), caller, callKind };
}

function makerOf(caller: CapturedFrame | undefined, target: CapturedTarget): CallSite['maker'] {
  if (!caller || /^_*(GI_+)?syscall$/.test(caller.function ?? '')) return 'other';
  if (target.staticLibc) return !caller.function ? 'unnamed' : LIBC_SLEEPER.test(caller.function) ? 'libc' : 'other';
  if (target.libcUnnamed) return isLibcModule(caller) || !caller.module ? 'unnamed' : 'other';
  return isLibcModule(caller) ? 'libc' : 'other';
}
