import { distance, plus, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import { callSiteOf, type CallSite } from '../call-site';
import { behindSharedCond, cxxCallOf, withCxxRole } from './cxx';
import { asGilWait } from './gil';
import { expiredFutexCallOf, futexCallOf, type FutexCall } from './futex-call';
import type { Process } from '../process';
import type { ThreadIds } from '../thread-ids';
import { matchGlibcBarrier, matchJoin, matchOnce, matchSemaphore } from './common';
import { matchGlibcCond, matchGlibcCondDrain } from './glibc-cond';
import { matchGlibcInternalLock, matchGlibcMutex } from './glibc-mutex';
import { matchGlibcRwlock } from './glibc-rwlock';
import {
  matchMuslBarrier,
  matchMuslCond,
  matchMuslInternalLock,
  matchMuslMutex,
  matchMuslRwlock,
  matchMuslStream,
} from './musl';
import { mayBe, pointersNear, type FoundWait, type Match, type Matcher, type FutexWaiter } from './futex-waiter';
import { spinlockOf } from './spinning';
import { syscallOf } from './syscall';

/** Those with the strongest evidence come first. */
const MATCHERS: Record<string, Matcher[] | undefined> = {
  glibc: [
    matchJoin,
    matchGlibcCond,
    matchGlibcMutex,
    matchGlibcRwlock,
    matchGlibcBarrier,
    matchGlibcCondDrain,
    matchGlibcInternalLock,
    matchSemaphore,
    matchOnce,
  ],
  musl: [
    matchJoin,
    matchMuslMutex,
    matchSemaphore,
    matchMuslRwlock,
    matchMuslCond,
    matchMuslBarrier,
    matchMuslStream,
    matchMuslInternalLock,
    matchOnce,
  ],
};

/** How glibc's `syscall` goes on after the instruction: `cmp $-4095,%rax`, in 2.36's sysdeps/unix/sysv/linux/x86_64/syscall.S. */
const GENERIC_SYSCALL_CHECK = '483d01f0ffff';
const RED_ZONE = 128;
const LIBC_FRAMES_SIZE = 384;
/** Every offset at which some lock has a futex word. */
const FUTEX_OFFSETS = [0, 4, 8, 12, 28, 32, 36, 40, 44];

type Context = Pick<FutexWaiter, 'process' | 'ids' | 'thread'>;

export interface Waits {
  byThread: Map<number, FoundWait>;
  /** Threads that sleep in futex on an address that could not be recovered. */
  lost: number[];
  /** Threads that sleep inside `pthread_mutex_lock`, but on no futex. */
  paused: Set<number>;
}

export function identifyWaits(process: Process, ids: ThreadIds): Waits {
  const sites = process.capture.stacks.map((frames) => ({
    ...callSiteOf(frames, process.target),
    cxxCall: cxxCallOf(frames),
  }));
  const known = new Map<string, FoundWait | undefined>();
  const waits: Waits = { byThread: new Map(), lost: [], paused: new Set() };
  for (const thread of process.capture.threads) {
    const site = sites[thread.stack];
    const call = futexCallOf(process, thread);
    if (!site) continue;
    let wait: FoundWait | undefined;
    if (!call) {
      wait = spinlockOf(process, thread, site) ?? betweenRetries({ process, ids, thread }, site);
      if (site.callKind === 'mutex' && sleepsOutsideFutex(process, thread)) waits.paused.add(thread.tid);
    } else if (!call.address) {
      wait = call.command === 'futex2' ? undefined : recover({ process, ids, thread }, site, call);
      if (!wait && call.certain) waits.lost.push(thread.tid);
    } else {
      // Threads that make the same call from the same place wait for the same thing.
      const key = [thread.stack, call.address, call.command, call.value, call.timed].join();
      if (!known.has(key)) known.set(key, identify({ process, ids, thread, ...site, ...call, address: call.address }));
      wait = known.get(key);
    }
    if (wait) waits.byThread.set(thread.tid, behindSharedCond(process, thread, site.cxxCall, wait));
  }
  return waits;
}

function identify(waiter: FutexWaiter): FoundWait | undefined {
  const { process, thread, address, value, command, callKind, timed, shared } = waiter;
  const unchanged = process.uint32(address) === value;
  // Sleeps and polls restart as timed futex waits do, with arguments that can look alike.
  if (!waiter.certain && (callKind === 'sleep' || (!unchanged && !callKind && command !== 'lock-pi'))) return undefined;

  const match = isLibcWait(waiter) ? firstMatch(waiter) : undefined;
  if (!match && !waiter.certain && !unchanged) return undefined;
  const sleepsOn = unchanged || command === 'lock-pi' || (match?.kind === 'libc' && !!match.ownerEnded);
  const settled = !!process.platform.cpu && (thread.syscall !== undefined || sleepsOn);
  const parked = !match && isParked(waiter);
  const wait: FoundWait = {
    match: match ?? { kind: 'futex', lock: address },
    timed,
    shared,
    settled,
    ...(parked && { parked }),
  };
  return asGilWait(waiter, wait) ?? withCxxRole(waiter, wait);
}

/** On a busy machine, a thread that wakes every few milliseconds is often stopped between two of its tries. */
function betweenRetries(context: Context, site: CallSite): FoundWait | undefined {
  const call = expiredFutexCallOf(context.process, context.thread);
  const wait = call?.address ? identify({ ...context, ...site, ...call, address: call.address }) : undefined;
  return wait?.retried ? wait : undefined;
}

function sleepsOutsideFutex(process: Process, thread: CapturedThread): boolean {
  const call = syscallOf(process, thread);
  const futex = process.platform.cpu?.syscall.futex;
  return !!futex && call?.number !== undefined && call.result === undefined && !futex.includes(call.number);
}

function isParked(waiter: FutexWaiter): boolean {
  const height = distance(waiter.thread.registers.sp ?? '0x0', waiter.address);
  const inOwnFrame = height >= -RED_ZONE && height < LIBC_FRAMES_SIZE;
  return waiter.maker === 'libc' && waiter.value === 0 && inOwnFrame && mayBe(waiter, 'mutex', 'cond');
}

function isLibcWait({ process, thread, maker, command }: FutexWaiter): boolean {
  if (command === 'futex2') return false;
  if (maker !== 'unnamed') return maker === 'libc';
  return !process.hasCode(thread.registers.pc ?? '0x0', GENERIC_SYSCALL_CHECK);
}

function firstMatch(waiter: FutexWaiter): Match | undefined {
  if (waiter.process.platform.layouts('mutex').length === 0) return undefined;
  for (const matcher of MATCHERS[waiter.process.target.libc ?? ''] ?? []) {
    const match = matcher(waiter);
    if (match) return match;
  }
  return undefined;
}

/** Finds an overwritten address again among the thread's other pointers, when exactly one of them fits. */
function recover(context: Context, site: CallSite, call: FutexCall): FoundWait | undefined {
  const { process, ids } = context;
  const joined = site.callKind === 'join' && call.shared ? ids.byRecordedId(call.value) : undefined;
  if (joined) return { match: { kind: 'join', thread: joined }, timed: call.timed, shared: true, settled: true };

  for (const pointers of pointersNear(context)) {
    const addresses = new Set(pointers.flatMap((pointer) => FUTEX_OFFSETS.map((offset) => plus(pointer, offset))));
    const fitting = new Map<Address | number, FoundWait>();
    for (const address of addresses) {
      if (process.uint32(address) !== call.value) continue;
      // The name of the call would vouch for any address, so the bytes have to fit without it.
      const wait = identify({ ...context, ...site, ...call, address, callKind: undefined });
      if (!wait || wait.match.kind === 'futex' || (site.callKind && wait.match.kind !== site.callKind)) continue;
      const { match } = wait;
      if (match.kind === 'join') fitting.set(match.thread, wait);
      else if (pointers.includes(address) || pointers.includes(match.lock)) fitting.set(match.lock, wait);
    }
    if (fitting.size > 0) return fitting.size === 1 ? [...fitting.values()][0] : undefined;
  }
  return undefined;
}
