import { CONTENDED, decodeMutex, FUTEX_WAITERS, GLIBC_BELOW_CEILING } from '../../abi/mutex';
import { isVersionBefore } from '../../abi/platform';
import { around, isDeclared, mayBe, type Candidate, type Match, type Sleeper } from './futex-waiter';

const LOADER_DATA = /^(_rtld_(global|local)|_dl_load_(write_|tls_)?lock)$/;
const ARENA_DATA = /^main_arena$/;
/** How glibc's own x86-64 code checks a system call's result: `cmp $-4096,%rax`. Its `syscall` function differs. */
const GLIBC_RESULT_CHECK = '483d00f0ffff';

/** The wait for a mutex, which has the same form as that for the locks inside libc. */
export function matchGlibcMutex(sleeper: Sleeper): Match | undefined {
  if (!mayBe(sleeper, 'mutex', 'cond') || isInternalLock(sleeper)) return undefined;
  const [mutex] = around(sleeper, 'mutex', 'lock');
  if (!mutex) return sleeper.family === 'mutex' && hasMutexForm(sleeper) ? named(sleeper) : undefined;
  // Only a name or a type can say that broken bytes are meant to be a mutex.
  const proven = sleeper.family === 'mutex' || (sleeper.maker === 'libc' && isDeclared(sleeper, 'mutex', mutex.lock));
  const matches = proven ? hasMutexForm(sleeper) : looksLikeMutex(sleeper, mutex);
  return matches ? named(sleeper) : undefined;
}

function named({ process, address }: Sleeper): Match {
  const inLoader = LOADER_DATA.test(process.symbols.get(address)?.symbol ?? '');
  return inLoader ? { kind: 'libc', lock: address, role: 'loader' } : { kind: 'mutex', lock: address };
}

function hasMutexForm({ command, value }: Sleeper): boolean {
  return command === 'lock-pi' || value >= FUTEX_WAITERS || (value & GLIBC_BELOW_CEILING) === CONTENDED;
}

function looksLikeMutex(sleeper: Sleeper, { struct, valid }: Candidate): boolean {
  const { process, ids, command, value, timed, shared, maker, family, thread } = sleeper;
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
    return hasCodeToGoBy ? owner !== null && process.hasCode(pc, GLIBC_RESULT_CHECK) : ownerExists || family === 'cond';
  }
  // Old condvars, rwlocks and barriers start with a lock of their own, followed by counters that could pass for an owner.
  return owner === null || ownerExists || !isVersionBefore(process.target.libcVersion ?? '2.25', '2.25');
}

function isInternalLock({ sleeper, process }: Sleeper): boolean {
  if (/lll_lock_wait_private/.test(sleeper?.function ?? '')) return true;
  // Until 2.34 the pthread functions were in a library of their own.
  const split = isVersionBefore(process.target.libcVersion ?? '2.34', '2.34');
  return split && /^libc[.-]/.test(sleeper?.module ?? '');
}

/** A `FILE`, a malloc arena, or any other of libc's low-level locks. */
export function matchGlibcInternalLock(sleeper: Sleeper): Match | undefined {
  const { process, ids, address, command, value, family, maker } = sleeper;
  if (command !== 'wait' || value !== CONTENDED || maker !== 'libc') return undefined;
  const [layout] = process.platform.layouts('streamLock');
  const stream = layout && process.struct(layout, address);
  const owner = stream && stream.number('count') > 0 ? stream.pointer('owner') : null;
  const ownedLikeStream = owner !== null && (ids.byStructure(owner) ?? ids.idInStructure(owner)) !== undefined;
  if (owner && ids.hasEnded(owner)) return { kind: 'libc', lock: address, role: 'FILE', ownerEnded: true };
  if (family === 'malloc' || ARENA_DATA.test(process.symbols.get(address)?.symbol ?? '')) {
    return { kind: 'libc', lock: address, role: 'malloc arena' };
  }
  if (ownedLikeStream) return { kind: 'libc', lock: address, role: 'FILE' };
  return isInternalLock(sleeper) || family ? { kind: 'libc', lock: address } : undefined;
}
