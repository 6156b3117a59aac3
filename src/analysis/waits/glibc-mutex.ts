import { CONTENDED, decodeMutex, FUTEX_WAITERS, GLIBC_BELOW_CEILING } from '../../abi/mutex';
import { isVersionBefore } from '../../abi/platform';
import { around, isDeclared, mayBe, type Candidate, type Match, type FutexWaiter } from './futex-waiter';

/** As in glibc 2.36's sysdeps/generic/ldsodefs.h and malloc/malloc.c. */
const LOADER_DATA = /^(_rtld_(global|local)|_dl_load_(write_|tls_)?lock)$/;
const ARENA_DATA = /^main_arena$/;
/**
 * How glibc's own x86-64 code checks a system call's result, unlike its `syscall` function: `cmp $-4096,%rax`, from
 * `INTERNAL_SYSCALL_ERROR_P` in 2.36's sysdeps/unix/sysv/linux/sysdep.h.
 */
const GLIBC_RESULT_CHECK = '483d00f0ffff';

/** The wait for a mutex, in glibc 2.36's nptl/pthread_mutex_lock.c. That for a lock inside libc has the same form. */
export function matchGlibcMutex(waiter: FutexWaiter): Match | undefined {
  if (!mayBe(waiter, 'mutex', 'cond') || isInternalLock(waiter)) return undefined;
  const [mutex] = around(waiter, 'mutex', 'lock');
  if (!mutex) return waiter.callKind === 'mutex' && hasMutexForm(waiter) ? named(waiter) : undefined;
  // Only a name or a type can say that broken bytes are meant to be a mutex.
  const proven = waiter.callKind === 'mutex' || (waiter.maker === 'libc' && isDeclared(waiter, 'mutex', mutex.lock));
  const matches = proven ? hasMutexForm(waiter) : looksLikeMutex(waiter, mutex);
  return matches ? named(waiter) : undefined;
}

function named({ process, address }: FutexWaiter): Match {
  const inLoader = LOADER_DATA.test(process.symbols.get(address)?.symbol ?? '');
  return inLoader ? { kind: 'libc', lock: address, role: 'loader' } : { kind: 'mutex', lock: address };
}

function hasMutexForm({ command, value }: FutexWaiter): boolean {
  return command === 'lock-pi' || value >= FUTEX_WAITERS || (value & GLIBC_BELOW_CEILING) === CONTENDED;
}

function looksLikeMutex(waiter: FutexWaiter, { struct, valid }: Candidate): boolean {
  const { process, ids, command, value, timed, shared, maker, callKind, thread } = waiter;
  const { state, owner, protocol, robust, shared: markedShared } = decodeMutex(struct);
  if (!valid || state === 'destroyed' || (command === 'wait-bitset' && !timed)) return false;
  const fitsKind =
    protocol === 'inherit'
      ? command === 'lock-pi'
      : robust
        ? value >= FUTEX_WAITERS
        : shared === markedShared && (protocol === 'protect' ? value & GLIBC_BELOW_CEILING : value) === CONTENDED;
  if (!fitsKind || (owner !== null && !robust && struct.number('users') === 0)) return false;

  const ownerExists = owner !== null && ids.byRecordedId(owner) !== undefined;
  if (maker === 'unnamed') {
    const pc = thread.registers.pc ?? '0x0';
    // Timed waits go through a function that checks the result in its own way.
    const hasCodeToGoBy =
      command !== 'wait-bitset' && process.target.arch === 'x86_64' && process.uint32(pc) !== undefined;
    return hasCodeToGoBy
      ? owner !== null && process.hasCode(pc, GLIBC_RESULT_CHECK)
      : ownerExists || callKind === 'cond';
  }
  // Old condvars, rwlocks and barriers start with a lock of their own, followed by counters that could pass for an owner.
  return owner === null || ownerExists || !isVersionBefore(process.target.libcVersion ?? '2.25', '2.25');
}

function isInternalLock({ caller, process }: FutexWaiter): boolean {
  if (/lll_lock_wait_private/.test(caller?.function ?? '')) return true;
  // Until 2.34 the pthread functions were in a library of their own.
  const split = isVersionBefore(process.target.libcVersion ?? '2.34', '2.34');
  return split && /^libc[.-]/.test(caller?.module ?? '');
}

/** A `FILE`, a malloc arena, or any other of libc's low-level locks. */
export function matchGlibcInternalLock(waiter: FutexWaiter): Match | undefined {
  const { process, ids, address, command, value, callKind, maker } = waiter;
  if (command !== 'wait' || value !== CONTENDED || maker !== 'libc') return undefined;
  const [layout] = process.platform.layouts('streamLock');
  const stream = layout && process.struct(layout, address);
  const owner = stream?.pointer('owner');
  // From glibc 2.37 a stream that is held once has a count of 0 (sysdeps/nptl/stdio-lock.h), so the owner has to prove it.
  const counted = (stream?.number('count') ?? 0) > 0;
  const ownedLikeStream = owner && (ids.idInStructure(owner) ?? (counted ? ids.byStructure(owner) : undefined));
  if (owner && ids.hasEnded(owner)) return { kind: 'libc', lock: address, role: 'FILE', ownerEnded: true };
  if (callKind === 'malloc' || ARENA_DATA.test(process.symbols.get(address)?.symbol ?? '')) {
    return { kind: 'libc', lock: address, role: 'malloc arena' };
  }
  if (ownedLikeStream) return { kind: 'libc', lock: address, role: 'FILE' };
  if (callKind === 'time') return { kind: 'libc', lock: address, role: 'time zone' };
  return isInternalLock(waiter) || callKind ? { kind: 'libc', lock: address } : undefined;
}
