import { plus, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { Process } from '../process';

const PRIVATE = 128;
const REALTIME_CLOCK = 256;
const COMMANDS: Record<number, FutexCall['command'] | undefined> = {
  0: 'wait',
  9: 'wait-bitset',
  6: 'lock-pi',
  13: 'lock-pi',
  11: 'wait-requeue-pi',
};

/** What the kernel leaves in the result register of a call that it will start again: ERESTARTSYS, -NOINTR, _RESTARTBLOCK. */
const RESTART_RESULTS = [-512, -513, -516];
const EINTR = -4;
const X86_CALL_LENGTH = 2;

export interface FutexCall {
  /** Null when an emulator has already overwritten it with the result. */
  address: Address | null;
  command: 'wait' | 'wait-bitset' | 'lock-pi' | 'wait-requeue-pi';
  shared: boolean;
  value: number;
  timed: boolean;
  /** False when the call's number is lost, and only its arguments suggest a futex. */
  certain: boolean;
}

interface Syscall {
  number: number | undefined;
  args: (Address | undefined)[];
}

/** The futex wait that a thread is in. Registers that merely remain from an earlier call do not count. */
export function futexCallOf(process: Process, thread: CapturedThread): FutexCall | undefined {
  const abi = process.platform.cpu?.syscall;
  if (!abi) return guessFromRegisters(process, thread);
  const call = thread.syscall ?? syscallInRegisters(process, thread);
  if (!call) return undefined;
  const certain = call.number !== undefined && abi.futex.includes(call.number);
  if (!certain && call.number !== undefined && call.number !== abi.restart) return undefined;

  const parsed = parseArguments(process, call.args, certain);
  return call.number === abi.restart && !parsed?.timed ? undefined : parsed;
}

/** Every CPU passes arguments in consecutive registers, so on an unknown one the call is told by its operation. */
function guessFromRegisters(process: Process, { registers, syscall }: CapturedThread): FutexCall | undefined {
  const values = syscall?.args ?? Object.values(registers);
  return values
    .map((_, index) => parseArguments(process, values.slice(index), false))
    .find(
      (call) =>
        call?.address &&
        (!call.shared || call.command === 'wait-bitset') &&
        process.uint32(call.address) === call.value,
    );
}

function parseArguments(process: Process, args: Syscall['args'], certain: boolean): FutexCall | undefined {
  const [address, operation, value, timeout] = args;
  if (!address || !operation || !value || !timeout) return undefined;
  const flags = low32(operation);
  const command = COMMANDS[flags & ~(PRIVATE | REALTIME_CLOCK)];
  const timed = timeout !== '0x0';
  const lost = signed(process, address) === EINTR;
  if (!command || (!lost && BigInt(address) % 4n !== 0n)) return undefined;
  return { address: lost ? null : address, command, shared: !(flags & PRIVATE), value: low32(value), timed, certain };
}

function low32(register: Address): number {
  return parseInt(register.slice(2).slice(-8), 16);
}

function signed(process: Process, register: Address): number {
  return Number(BigInt.asIntN(process.platform.wordSize * 8, BigInt(register)));
}

function syscallInRegisters(process: Process, { registers }: CapturedThread): Syscall | undefined {
  const abi = process.platform.cpu?.syscall;
  const valueOf = (name: string | undefined): number | undefined => {
    const register = name && registers[name];
    return register ? signed(process, register) : undefined;
  };
  const [pc, number, result] = [registers.pc, valueOf(abi?.number), valueOf(abi?.result)];
  if (!abi || !pc || number === undefined || result === undefined) return undefined;
  const args = abi.args.map((name) => registers[name]);
  const isAt = (): boolean => abi.instructions.some((code) => process.hasCode(pc, code));
  const isAfter = (): boolean => abi.instructions.some((code) => process.hasCode(plus(pc, -code.length / 2), code));
  // An emulator's stub shows a sleeping thread past the instruction, with no result yet or with EINTR.
  const emulated = process.target.source === 'remote';
  const mayBeFutex = abi.futex.includes(number) || number === abi.restart;

  if (!abi.savedNumber) {
    if (!mayBeFutex) return undefined;
    // These kernels move the pc back onto the instruction before a debugger sees the thread.
    const hasResult = result > -4096 && result < 4096 && result !== EINTR;
    return isAt() || (emulated && !hasResult && isAfter()) ? { number, args } : undefined;
  }
  const saved = valueOf(abi.savedNumber);
  if (RESTART_RESULTS.includes(result)) {
    if (saved === undefined) return isAfter() ? { number: undefined, args } : undefined;
    return saved >= 0 ? { number: saved, args } : undefined;
  }
  // A thread that was stopped, let go and stopped again, as gdbserver does, may be back on the instruction to repeat
  // it. An interrupt there wipes the saved number. One that a debugger has stepped there has yet to make the call.
  const isRepeating = !abi.returnAddress || registers[abi.returnAddress] === plus(pc, X86_CALL_LENGTH);
  if (mayBeFutex && isRepeating && isAt()) return { number, args };
  const pending = emulated && !(saved !== undefined && saved > 0) && (abi.futex.includes(number) || number === EINTR);
  return pending && isAfter() ? { number: number === EINTR ? undefined : number, args } : undefined;
}
