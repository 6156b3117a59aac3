// Why a process cannot be inspected, in the same words for gdb and for /proc.
import { existsSync } from 'node:fs';
import { LockscopeError } from '../../model/errors';
import { errorCode, readSmallFile, unlessGone } from './files';
import { readStatus, type Status } from './status';

const CAP_SYS_PTRACE = 1n << 19n;

export function noSuchProcess(pid: number): LockscopeError {
  return new LockscopeError(`There is no process ${pid}. Look its id up with ps or pgrep.`, {
    code: 'no-such-process',
    pid,
  });
}

export function processEnded(pid: number): LockscopeError {
  return new LockscopeError(`Process ${pid} has ended, so it cannot be read. Try again while it runs.`, {
    code: 'process-ended',
    pid,
  });
}

function mayTraceAnything(): boolean {
  const capabilities = /^CapEff:\s*(\w+)/m.exec(readSmallFile('/proc/self/status') ?? '')?.[1] ?? '0';
  return (BigInt(`0x${capabilities}`) & CAP_SYS_PTRACE) !== 0n;
}

/** Why ptrace is refused, and the remedy: `sudo` says that running Lockscope as root is one. */
function obstacle(pid: number): { cause: string; sudo?: boolean; remedy?: string } {
  const scope = Number(readSmallFile('/proc/sys/kernel/yama/ptrace_scope') ?? 0);
  const user = process.geteuid?.();
  if (scope === 3)
    return {
      cause: 'kernel.yama.ptrace_scope is 3, which forbids it until a reboot',
      remedy: 'dump a core file instead',
    };
  if (mayTraceAnything())
    return { cause: 'a security policy (seccomp, SELinux or AppArmor) forbids it', remedy: 'allow ptrace there' };
  if (user === 0)
    return { cause: 'the SYS_PTRACE capability is missing', remedy: 'start the container with --cap-add=SYS_PTRACE' };
  if (readStatus(pid)?.uids.some((uid) => uid !== user)) return { cause: 'it belongs to another user', sudo: true };
  if (scope > 0)
    return {
      cause: `kernel.yama.ptrace_scope is ${scope}`,
      sudo: true,
      remedy: 'run: sudo sysctl kernel.yama.ptrace_scope=0',
    };
  return { cause: 'it is privileged or not dumpable', sudo: true, remedy: 'in a container add --cap-add=SYS_PTRACE' };
}

/** For when the kernel has refused ptrace or a file in /proc, which it guards by the same rules. */
export function noPermission(pid: number, { cause, sudo, remedy } = obstacle(pid)): LockscopeError {
  const say = (...remedies: (string | false | undefined)[]): string => {
    const advice = remedies
      .filter(Boolean)
      .join(', or ')
      .replace(/^./, (first) => first.toUpperCase());
    return `No permission to inspect process ${pid}: ${cause}.${advice && ` ${advice}.`}`;
  };
  return new LockscopeError(say(sudo && 'run Lockscope with sudo', remedy), {
    code: 'no-permission',
    pid,
    withoutSudo: say(remedy),
  });
}

function isRefusal(error: unknown): boolean {
  return errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM';
}

/** Throws unless /proc shows the process. */
export function requireStatus(pid: number): Status {
  try {
    const status = readStatus(pid);
    if (status) return status;
    if (pid > 0) process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) === 'EMFILE' || errorCode(error) === 'ENFILE') throw error;
    if (!isRefusal(error)) throw noSuchProcess(pid);
    throw noPermission(pid, { cause: '/proc hides it', sudo: true });
  }
  if (readSmallFile('/proc/self/status')) throw noSuchProcess(pid);
  throw new LockscopeError('There is no Linux /proc here. Mount it, or run Lockscope on the machine that has it.', {
    code: 'no-proc',
  });
}

/** Reads a thread's private files, or gives null if it is gone. Those of a thread that exits pass to root. */
export function whileAlive<T>(pid: number, tid: number, read: () => T): T | null {
  try {
    return unlessGone(read);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    if (readStatus(pid, tid)?.hasMemory) throw noPermission(pid);
    return null;
  }
}

/** For when no thread of the process could be read. */
export function nothingToRead(pid: number): LockscopeError {
  const status = readStatus(pid);
  if (status?.kernelThread) {
    return new LockscopeError(`Process ${pid} is a kernel thread, which has no pthread locks. Give a program's id.`, {
      code: 'kernel-thread',
      pid,
    });
  }
  if (!status?.hasMemory || existsSync(`/proc/${pid}/syscall`)) return processEnded(pid);
  return new LockscopeError(
    `This kernel has no /proc/${pid}/syscall to tell what threads wait for. Use lockscope dump.`,
    { code: 'no-syscall-file', pid },
  );
}

/** True once the process is gone, or is only waiting for its parent to collect it. */
export function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    const status = readStatus(pid);
    return status !== null && status.ended && status.threadCount <= 1;
  } catch (error) {
    return !isRefusal(error);
  }
}
