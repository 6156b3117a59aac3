import { plus, type Address } from '../../model/address';
import type { CapturedThread } from '../../model/capture';
import type { Process } from '../process';
import { EINTR, signed, syscallOf, type Syscall } from './syscall';

export { syscallOf, type Syscall };

const PRIVATE = 128;
const REALTIME_CLOCK = 256;
const ETIMEDOUT = -110;
const COMMANDS: Record<number, FutexCall['command'] | undefined> = {
  0: 'wait',
  9: 'wait-bitset',
  6: 'lock-pi',
  13: 'lock-pi',
  11: 'wait-requeue-pi',
};

/** These have one number on every CPU. Their arguments are as in Linux 6.7's kernel/futex/syscalls.c. */
const FUTEX_WAITV = 449;
const FUTEX2_WAIT = 455;
export const FUTEX2_CALLS = [FUTEX_WAITV, FUTEX2_WAIT];
/** `struct futex_waitv` is `{u64 val, u64 uaddr, u32 flags, u32 reserved}`. */
const VECTOR = { size: 24, value: 0, address: 8, flags: 16, longest: 128 };

export interface FutexCall {
  /** Null when an emulator has already overwritten it with the result. */
  address: Address | null;
  command: 'wait' | 'wait-bitset' | 'lock-pi' | 'wait-requeue-pi' | 'futex2';
  shared: boolean;
  value: number;
  timed: boolean;
  /** False when the call's number is lost, and only its arguments suggest a futex. */
  certain: boolean;
}

/** The futex wait that a thread is in. Registers that merely remain from an earlier call do not count. */
export function futexCallOf(process: Process, thread: CapturedThread): FutexCall | undefined {
  const abi = process.platform.cpu?.syscall;
  if (!abi) return guessFromRegisters(process, thread);
  const call = syscallOf(process, thread);
  if (!call || call.result !== undefined) return undefined;
  if (call.number === FUTEX_WAITV) return parseVector(process, call.args);
  if (call.number === FUTEX2_WAIT) return parseFutex2(call.args);
  const certain = call.number !== undefined && abi.futex.includes(call.number);
  if (!certain && call.number !== undefined && call.number !== abi.restart) return undefined;

  const parsed = parseArguments(process, call.args, certain);
  return call.number === abi.restart && !parsed?.timed ? undefined : parsed;
}

/** The futex wait that had just timed out when the thread was stopped. */
export function expiredFutexCallOf(process: Process, thread: CapturedThread): FutexCall | undefined {
  const call = syscallOf(process, thread);
  const abi = process.platform.cpu?.syscall;
  if (call?.result !== ETIMEDOUT || call.number === undefined || !abi) return undefined;
  return [...abi.futex, abi.restart].includes(call.number) ? parseArguments(process, call.args, true) : undefined;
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

function parseFutex2([address, value, , flags, timeout]: Syscall['args']): FutexCall | undefined {
  if (!address || !value || !flags || !timeout) return undefined;
  const shared = !(low32(flags) & PRIVATE);
  return { address, command: 'futex2', shared, value: low32(value), timed: timeout !== '0x0', certain: true };
}

/** A wait for any of several words is shown as one for the first. */
function parseVector(process: Process, [vector, count, , timeout]: Syscall['args']): FutexCall | undefined {
  if (!vector || !count || !timeout) return undefined;
  const flags = Array.from({ length: Math.min(low32(count), VECTOR.longest) }, (_, index) =>
    process.uint32(plus(vector, index * VECTOR.size + VECTOR.flags)),
  );
  const address = process.pointer(plus(vector, VECTOR.address)) ?? null;
  const value = process.uint32(plus(vector, VECTOR.value)) ?? 0;
  const shared = flags.some((each = 0) => !(each & PRIVATE));
  return { address, command: 'futex2', shared, value, timed: timeout !== '0x0', certain: true };
}

function low32(register: Address): number {
  return parseInt(register.slice(2).slice(-8), 16);
}
