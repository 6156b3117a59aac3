import type { Cpu } from '../../abi/platform';
import { plus, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { Process } from '../process';

/**
 * What the kernel leaves in the result register of a call that it will start again: ERESTARTSYS, -NOINTR, -NOHAND and
 * _RESTARTBLOCK, from Linux 6.1's include/linux/errno.h.
 */
const RESTART_RESULTS = [-512, -513, -514, -516];
export const EINTR = -4;
const X86_CALL_LENGTH = 2;

export interface Syscall {
  /** Undefined when the debugger does not show it. It is `restart_syscall`'s once a timed call has been interrupted. */
  number: number | undefined;
  /** Six of them. On Arm and RISC-V, a `result` has taken the place of the first. */
  args: (Address | undefined)[];
  /** Stopping the thread ended the call, with EINTR or a short count; or it was returning anyway. */
  result?: number;
}

/** The call that a thread sleeps in, or did until it was stopped. Registers that remain from an earlier call do not count. */
export function syscallOf(process: Process, thread: CapturedThread): Syscall | undefined {
  if (thread.syscall) return thread.syscall;
  const abi = process.platform.cpu?.syscall;
  return abi && syscallInRegisters(process, abi, thread.registers);
}

export function signed(process: Process, register: Address): number {
  // Most values are too short to have the sign bit set, and a BigInt is slow.
  if (register.length < '0x80000000'.length) return Number(register);
  return Number(BigInt.asIntN(process.platform.wordSize * 8, BigInt(register)));
}

function syscallInRegisters(
  process: Process,
  abi: Cpu['syscall'],
  registers: CapturedThread['registers'],
): Syscall | undefined {
  const valueOf = (name: string | undefined): number | undefined => {
    const register = name && registers[name];
    return register ? signed(process, register) : undefined;
  };
  const [pc, number, result] = [registers.pc, valueOf(abi.number), valueOf(abi.result)];
  if (!pc || number === undefined || result === undefined) return undefined;
  const args = abi.args.map((name) => registers[name]);
  const isAt = (): boolean => abi.instructions.some((code) => process.hasCode(pc, code));
  const isAfter = (): boolean => abi.instructions.some((code) => process.hasCode(plus(pc, -code.length / 2), code));
  // An emulator's stub shows a sleeping thread past the instruction, with no result yet or with EINTR.
  const emulated = process.target.source === 'remote';

  if (!abi.savedNumber) {
    // These kernels move the pc back onto the instruction before a debugger sees the thread.
    if (isAt()) return { number, args };
    if (!isAfter()) return undefined;
    const hasResult = result > -4096 && result < 4096 && result !== EINTR;
    return emulated && !hasResult ? { number, args } : { number, args: [undefined, ...args.slice(1)], result };
  }
  const saved = valueOf(abi.savedNumber);
  if (RESTART_RESULTS.includes(result)) {
    if (saved === undefined) return isAfter() ? { number: undefined, args } : undefined;
    return saved >= 0 ? { number: saved, args } : undefined;
  }
  // A thread that was stopped, let go and stopped again, as gdbserver does, may be back on the instruction to repeat
  // it. An interrupt there wipes the saved number. One that a debugger has stepped there has yet to make the call.
  const isRepeating = !abi.returnAddress || registers[abi.returnAddress] === plus(pc, X86_CALL_LENGTH);
  if (isRepeating && isAt()) return { number, args };
  if (emulated && !(saved !== undefined && saved > 0)) {
    const pending = abi.futex.includes(number) || number === EINTR;
    return pending && isAfter() ? { number: number === EINTR ? undefined : number, args } : undefined;
  }
  return saved !== undefined && saved >= 0 && isAfter() ? { number: saved, args, result } : undefined;
}
