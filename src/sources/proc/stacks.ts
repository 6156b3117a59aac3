import { toAddress, type Address } from '../../model/address';
import type { CapturedFrame, CapturedThread } from '../../model/capture';
import { demangle } from '../../linux/elf/demangle';
import type { ReadBytes } from '../../linux/elf/elf';
import type { Modules } from '../../linux/elf/modules';

/** The value that a thread sleeps on in glibc's mutexes and inner locks. */
const CONTENDED = '0x2';
const FUTEX = 202;
/** How glibc's `syscall` goes on after the instruction, in 2.36's sysdeps/unix/sysv/linux/x86_64/syscall.S. */
const SYSCALL_FUNCTION_CHECK = '483d01f0ffff';
const CALL_OPCODE = 0xe8;
const CALL_BYTES = 5;
/** glibc's `__lll_lock_wait` is far shorter than this. */
const LONGEST_LEAF = 128;

/**
 * On x86-64, where the thread's innermost function was called from, if that function is short and has no frame. glibc
 * waits for a mutex in such a one, and only its caller tells that damaged bytes were meant to be a mutex. The word on top
 * of the stack counts only if the instruction before it calls the very code that the thread is in.
 */
function callerOfLeaf(
  { registers: { pc, sp }, syscall }: CapturedThread,
  read: ReadBytes,
  calls: Map<number, Buffer>,
): Address | undefined {
  if (syscall?.args[2] !== CONTENDED) return undefined;
  const top = read(Number(sp), 8);
  if (top.length < 8) return undefined;
  const returnAddress = Number(top.readBigUInt64LE());
  const call = calls.get(returnAddress) ?? read(returnAddress - CALL_BYTES, CALL_BYTES);
  calls.set(returnAddress, call);
  if (call.length < CALL_BYTES || call[0] !== CALL_OPCODE) return undefined;
  const depth = Number(pc) - (returnAddress + call.readInt32LE(1));
  return depth > 0 && depth < LONGEST_LEAF ? toAddress(returnAddress) : undefined;
}

/** glibc's `syscall` has no frame either. The C++ libraries wait through it, and its caller tells for what. */
function callerOfSyscall({ registers: { sp } }: CapturedThread, read: ReadBytes): Address | undefined {
  const top = read(Number(sp), 8);
  return top.length < 8 ? undefined : toAddress(top.readBigUInt64LE());
}

/** Returns the distinct stacks and points each thread at its own. The kernel gives no pc of a thread that runs. */
export function assignStacks(
  threads: CapturedThread[],
  arch: string | null,
  modules: Modules,
  read: ReadBytes,
): CapturedFrame[][] {
  const distinct = new Map<string, { index: number; pcs: Address[] }>();
  const futexPcs = new Set(
    threads.flatMap(({ syscall, registers }) => (syscall?.number === FUTEX && registers.pc) || []),
  );
  const inSyscallFunction = new Set<Address | undefined>(
    [...futexPcs].filter(
      (pc) => read(Number(pc), SYSCALL_FUNCTION_CHECK.length / 2).toString('hex') === SYSCALL_FUNCTION_CHECK,
    ),
  );
  const calls = new Map<number, Buffer>();
  for (const thread of threads) {
    const callerOf = inSyscallFunction.has(thread.registers.pc) ? callerOfSyscall : callerOfLeaf;
    const caller = arch === 'x86_64' ? callerOf(thread, read, calls) : undefined;
    const key = `${thread.registers.pc} ${caller}`;
    const stack = distinct.get(key) ?? { index: distinct.size, pcs: [thread.registers.pc ?? [], caller ?? []].flat() };
    distinct.set(key, stack);
    thread.stack = stack.index;
  }
  const stacks = [...distinct.values()].map(({ pcs }) => pcs);
  const places = modules.locate(new Set(stacks.flat().map(Number)));
  return stacks.map((pcs) =>
    pcs.map((pc) => {
      const place = places.get(Number(pc));
      return {
        pc,
        function: place?.symbol && demangle(place.symbol.name),
        module: place?.module.name,
        ...place?.module.placeOf(Number(pc)),
      };
    }),
  );
}
