// Why a process cannot be inspected, in the same words for gdb and for /proc.
import { LockscopeError } from '../../model/errors';
import { readSmallFile } from './files';
import { readStatus } from './status';

const CAP_SYS_PTRACE = 1n << 19n;

export function noSuchProcess(pid: number): LockscopeError {
  return new LockscopeError(`There is no process ${pid}. Look its id up with ps or pgrep.`);
}

export function processEnded(pid: number): LockscopeError {
  return new LockscopeError(`Process ${pid} has ended, so it cannot be read. Try again while it runs.`);
}

function mayTraceAnything(): boolean {
  const capabilities = /^CapEff:\s*(\w+)/m.exec(readSmallFile('/proc/self/status') ?? '')?.[1] ?? '0';
  return (BigInt(`0x${capabilities}`) & CAP_SYS_PTRACE) !== 0n;
}

function obstacle(pid: number): string {
  const scope = Number(readSmallFile('/proc/sys/kernel/yama/ptrace_scope') ?? 0);
  const user = process.geteuid?.();
  if (scope === 3) return 'kernel.yama.ptrace_scope is 3, which forbids it until a reboot. Dump a core file instead';
  if (mayTraceAnything()) return 'a security policy (seccomp, SELinux or AppArmor) forbids it. Allow ptrace there';
  if (user === 0) return 'the SYS_PTRACE capability is missing. Start the container with --cap-add=SYS_PTRACE';
  if (readStatus(pid)?.uids.some((uid) => uid !== user)) return 'it belongs to another user. Run Lockscope with sudo';
  if (scope > 0) {
    return `kernel.yama.ptrace_scope is ${scope}. Run Lockscope with sudo, or run: sudo sysctl kernel.yama.ptrace_scope=0`;
  }
  return 'it is privileged or not dumpable. Run Lockscope with sudo, or in a container add --cap-add=SYS_PTRACE';
}

/** For when the kernel has refused ptrace or a file in /proc, which it guards by the same rules. */
export function noPermission(pid: number): LockscopeError {
  return new LockscopeError(`No permission to inspect process ${pid}: ${obstacle(pid)}.`);
}
