// The waits of libstdc++ and libc++ for futures, latches, function statics, call_once and atomics.
import { LIBCXXABI_AWAITED, LIBCXXABI_THREAD_OFFSET, LIBSTDCXX_AWAITED } from '../../abi/static-guard';
import { plus, type Address } from '../../model/address';
import type { CapturedFrame, CapturedThread } from '../../model/capture';
import type { FutexRole } from '../../model/lock';
import { isRuntime } from '../../model/user-code';
import type { Process } from '../process';
import { pointersNear, type FoundWait, type FutexWaiter } from './futex-waiter';

export type CxxCall = FutexRole | 'once';

/** As in gcc 12's and LLVM 14's headers. Parts of names, since /proc leaves some mangled. The first that fits counts. */
const CALLS: [CxxCall, RegExp][] = [
  ['static', /^__cxa_guard_acquire/],
  ['once', /^std::__\w+::__call_once(\(|$)/],
  ['future', /__atomic_futex_unsigned|__assoc_(sub_)?state/],
  ['latch', /std::(__\w+::)?latch::/],
  ['atomic', /__(libcpp|cxx)_atomic_wait|__atomic_(wait|monitor_global)|__platform_wait|__wait_(until_)?impl/],
];
const STANDARD_NAME = /^((\w+ )?std::|_ZNK?St|_ZSt|__)/;
/** libc++'s own retry: `platform_wait_on_address` in LLVM 14's libcxx/src/atomic.cpp sleeps two seconds at a time. */
const RETRIES_FOR_EVER = /__libcpp_atomic_wait/;
/** The value of a `once_flag` while its routine runs, in LLVM 14's libcxx/src/mutex.cpp. */
const LIBCXX_ONCE_RUNNING = '0x1';

/** The functions that the innermost code of the program's own is inside. */
function libraryCalls(frames: CapturedFrame[]): string[] {
  const names: string[] = [];
  for (const frame of frames) {
    if (frame.signal) break;
    if (frame.callee) names.push(frame.callee);
    const name = frame.function ?? '';
    const isLibcName = /^(syscall|pthread_\w+)$/.test(name);
    if (!isRuntime(frame) && !STANDARD_NAME.test(name) && !isLibcName) break;
    names.push(name);
  }
  return names;
}

export function cxxCallOf(frames: CapturedFrame[]): CxxCall | undefined {
  const names = libraryCalls(frames);
  return CALLS.find(([, pattern]) => names.some((name) => pattern.test(name)))?.[0];
}

/** Says what a bare futex, or the condvar inside libc++'s future, belongs to. */
export function withCxxRole({ process, thread, cxxCall, value, shared }: FutexWaiter, wait: FoundWait): FoundWait {
  const { match } = wait;
  if (match.kind === 'cond' && cxxCall === 'future') return { ...wait, match: { ...match, role: 'future' } };
  if (match.kind !== 'futex') return wait;
  const role = cxxCall ?? (value === LIBSTDCXX_AWAITED && shared && !wait.timed ? 'static' : undefined);
  if (!role || role === 'once') return wait;
  const retried = wait.timed && libraryCalls(process.frames(thread)).some((name) => RETRIES_FOR_EVER.test(name));
  return { ...wait, match: { ...match, role }, ...(retried && { timed: false, retried }) };
}

/** In libc++, all who wait for statics share one condvar, as do all in `call_once`. This finds what a thread is after. */
export function behindSharedCond(
  process: Process,
  thread: CapturedThread,
  cxxCall: CxxCall | undefined,
  wait: FoundWait,
): FoundWait {
  // A thread that has been woken may be after something that is ready, and point to something else that is not.
  if (wait.match.kind !== 'cond' || !wait.settled) return wait;
  if (cxxCall === 'static') {
    const lock = awaitedGuard(process, thread);
    return lock ? { ...wait, match: { kind: 'futex', lock, role: 'static' } } : wait;
  }
  const lock = cxxCall === 'once' ? awaitedOnceFlag(process, thread) : undefined;
  return lock ? { ...wait, match: { kind: 'once', lock } } : wait;
}

function awaitedGuard(process: Process, thread: CapturedThread): Address | undefined {
  const pointers = new Set(pointersNear({ process, thread }).flat());
  const own = thread.innerTid ?? thread.tid;
  // The frames above may point to a static that this thread is initialising itself.
  const [guard, ...rivals] = [...pointers].filter(
    (at) => process.uint32(at) === LIBCXXABI_AWAITED && initialiserIdIn(process, at) !== own,
  );
  return rivals.length === 0 ? guard : undefined;
}

/** The id that libc++abi records in a guard, if the guard is libc++abi's and has room for one. */
export function initialiserIdIn(process: Process, guard: Address): number | undefined {
  const hasId = process.uint32(guard) === LIBCXXABI_AWAITED && process.target.arch !== 'arm';
  return hasId ? process.uint32(plus(guard, LIBCXXABI_THREAD_OFFSET)) : undefined;
}

function awaitedOnceFlag(
  process: Process,
  { onceCalls: [waiting, ...outer] = [] }: CapturedThread,
): Address | undefined {
  const running = waiting?.pointers.filter((at) => process.pointer(at) === LIBCXX_ONCE_RUNNING) ?? [];
  const others = running.filter((at) => !outer.some(({ pointers }) => pointers.includes(at)));
  const [flag, ...rivals] = others.length > 0 ? others : running;
  return rivals.length === 0 ? flag : undefined;
}
