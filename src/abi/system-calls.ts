// The system calls that a thread can sleep in for long. The numbers mirror Linux 6.12's arch/x86/entry/syscalls/
// syscall_64.tbl and syscall_32.tbl, arch/arm/tools/syscall.tbl and scripts/syscall.tbl (aarch64 and riscv64).
import type { Address } from '../model/address';
import type { BlockedCall } from '../model/snapshot';

const COLUMNS: Record<string, number | undefined> = { x86_64: 0, aarch64: 1, riscv64: 1, i386: 2, arm: 3 };

/** The argument that limits a call: a `pointer` that may be null, or `millis` that may be negative. */
type Timeout = boolean | { pointer: number } | { millis: number };

interface Row {
  name: string;
  /** On x86-64, the generic table, i386 and Arm. */
  numbers: (number | null)[];
  /** Absent where a socket's own timeout may apply. */
  timeout?: Timeout;
  /** The first argument is a descriptor. */
  descriptor?: true;
}

const onFile = (name: string, numbers: Row['numbers'], timeout?: Timeout): Row => ({
  name,
  numbers,
  timeout,
  descriptor: true,
});
const plain = (name: string, numbers: Row['numbers'], timeout?: Timeout): Row => ({ name, numbers, timeout });

const ROWS: Row[] = [
  onFile('read', [0, 63, 3, 3]),
  onFile('readv', [19, 65, 145, 145]),
  onFile('pread64', [17, 67, 180, 180]),
  onFile('write', [1, 64, 4, 4]),
  onFile('writev', [20, 66, 146, 146]),
  onFile('pwrite64', [18, 68, 181, 181]),
  onFile('sendfile', [40, 71, 239, 239]),
  onFile('splice', [275, 76, 313, 340]),
  onFile('recvfrom', [45, 207, 371, 292]),
  onFile('recvmsg', [47, 212, 372, 297]),
  onFile('recvmmsg', [299, 243, 337, 365]),
  onFile('recv', [null, null, null, 291]),
  onFile('sendto', [44, 206, 369, 290]),
  onFile('sendmsg', [46, 211, 370, 296]),
  onFile('sendmmsg', [307, 269, 345, 374]),
  onFile('send', [null, null, null, 289]),
  onFile('connect', [42, 203, 362, 283]),
  onFile('accept', [43, 202, null, 285]),
  onFile('accept4', [288, 242, 364, 366]),
  plain('socketcall', [null, null, 102, null]),
  onFile('fsync', [74, 82, 118, 118]),
  onFile('fdatasync', [75, 83, 148, 148]),
  onFile('ioctl', [16, 29, 54, 54]),
  onFile('close', [3, 57, 6, 6]),
  onFile('flock', [73, 32, 143, 143], false),
  onFile('fcntl', [72, 25, 55, 55], false),
  onFile('fcntl', [null, null, 221, 221], false),
  onFile('epoll_wait', [232, null, 256, 252], { millis: 3 }),
  onFile('epoll_pwait', [281, 22, 319, 346], { millis: 3 }),
  onFile('epoll_pwait2', [441, 441, 441, 441], { pointer: 3 }),
  onFile('io_uring_enter', [426, 426, 426, 426]),
  onFile('mq_timedreceive', [243, 183, 280, 277], { pointer: 4 }),
  onFile('mq_timedsend', [242, 182, 279, 276], { pointer: 4 }),
  plain('open', [2, null, 5, 5], false),
  plain('openat', [257, 56, 295, 322], false),
  plain('poll', [7, null, 168, 168], { millis: 2 }),
  plain('ppoll', [271, 73, 309, 336], { pointer: 2 }),
  plain('ppoll', [null, null, 414, 414], { pointer: 2 }),
  plain('select', [23, null, 142, 142], { pointer: 4 }),
  plain('pselect6', [270, 72, 308, 335], { pointer: 4 }),
  plain('pselect6', [null, null, 413, 413], { pointer: 4 }),
  plain('io_getevents', [208, 4, 247, 245], { pointer: 4 }),
  plain('nanosleep', [35, 101, 162, 162], true),
  plain('clock_nanosleep', [230, 115, 267, 265], true),
  plain('clock_nanosleep', [null, null, 407, 407], true),
  plain('pause', [34, null, 29, 29], false),
  plain('rt_sigsuspend', [130, 133, 179, 179], false),
  plain('rt_sigtimedwait', [128, 137, 177, 177], { pointer: 2 }),
  plain('rt_sigtimedwait', [null, null, 421, 421], { pointer: 2 }),
  plain('wait4', [61, 260, 114, 114], false),
  plain('waitpid', [null, null, 7, null], false),
  plain('waitid', [247, 95, 284, 280], false),
  plain('vfork', [58, null, 190, 190], false),
  plain('clone', [56, 220, 120, 120], false),
  plain('clone3', [435, 435, 435, 435], false),
  plain('semop', [65, 193, null, 298], false),
  plain('semtimedop', [220, 192, null, 312], { pointer: 3 }),
  plain('msgrcv', [70, 188, 401, 302], false),
  plain('msgsnd', [69, 189, 400, 301], false),
  plain('restart_syscall', [219, 128, 0, 0]),
];

const FUTEX_CALLS = [[202], [98], [240, 422], [240, 422]];
/** `futex_waitv` and futex2 have these numbers everywhere. */
const NEWER_FUTEX_CALLS = [449, 454, 455, 456];
const WAITID_BY_PID = 1;

const low32 = (value: Address): number => Number(BigInt.asIntN(32, BigInt(value)));

function isTimed(timeout: Timeout | undefined, args: (Address | undefined)[]): boolean | undefined {
  if (typeof timeout !== 'object') return timeout;
  const value = args['pointer' in timeout ? timeout.pointer : timeout.millis];
  return value && ('pointer' in timeout ? value !== '0x0' : low32(value) >= 0);
}

/** A wait for a process group counts as one for any child. */
function childOf(name: string, [first, second]: (Address | undefined)[]): number | undefined {
  if (!first || !name.startsWith('wait')) return undefined;
  const pid = name !== 'waitid' ? low32(first) : second && low32(first) === WAITID_BY_PID ? low32(second) : -1;
  return pid > 0 ? pid : -1;
}

/** What a call's number and arguments say. Undefined for a futex call, and on a CPU that is not known. */
export function decodeSystemCall(
  arch: string | null,
  number: number,
  args: (Address | undefined)[],
): BlockedCall | undefined {
  const column = COLUMNS[arch ?? ''];
  if (column === undefined || number < 0 || FUTEX_CALLS[column]?.includes(number) || NEWER_FUTEX_CALLS.includes(number))
    return undefined;
  const row = ROWS.find(({ numbers }) => numbers[column] === number);
  if (!row) return { name: `system call ${number}` };
  const [timed, child] = [isTimed(row.timeout, args), childOf(row.name, args)];
  return {
    name: row.name,
    ...(timed !== undefined && { timed }),
    ...(row.descriptor && args[0] && { descriptor: low32(args[0]) }),
    ...(child !== undefined && { child }),
  };
}

/** False for a call that is known only by its number. */
export function maySleep({ name }: BlockedCall): boolean {
  return ROWS.some((row) => row.name === name);
}
