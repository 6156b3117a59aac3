import { holdersOf, type Lock } from '../model/lock';
import { counted, lockLabel, someOf } from '../model/labels';
import type { Warning } from '../model/warning';
import type { Process } from './process';
import type { LocksAndWaits } from './locks-and-waits';

/** A sentence for each thing that the analysis could not know. `doubtful` are locks whose owner matches no thread. */
export function warningsAbout(process: Process, { waits, locks }: LocksAndWaits, doubtful: Lock[]): Warning[] {
  const { platform, target, capture } = process;
  const all = [...locks.values()];
  const labels = (some: Lock[]): string => someOf(some, 3, lockLabel);
  const ids = (tids: number[]): string => `${counted(tids.length, 'thread')} (${someOf(tids, 5, String)})`;
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): void => void warnings.push({ code, message });

  if (!platform.cpu) {
    warn(
      'unknown-cpu',
      `The CPU ${target.arch ?? 'of the target'} is not known to Lockscope, so no lock is decoded and futex waits are inferred from registers.`,
    );
  } else if (platform.layouts('mutex').length === 0) {
    const subject = target.libc ? `${target.libc} on ${target.arch}` : "the program's libc";
    warn('unknown-libc', `The lock layouts of ${subject} are not known, so waits are shown as raw futexes.`);
  }
  const unread = capture.threads.filter((thread) => !thread.registers.pc && !thread.syscall).map(({ tid }) => tid);
  if (unread.length > 0 && target.source !== 'proc') {
    warn('registers-unread', `The registers of ${ids(unread)} could not be read, so any wait of theirs is unknown.`);
  }
  if (waits.lost.length > 0) {
    warn(
      'futex-address-lost',
      `The emulator has overwritten the futex address of ${ids(waits.lost)}, so that wait is unknown.`,
    );
  }
  const ambiguous = all.filter((lock) => lock.kind === 'cond' && lock.state === null);
  if (ambiguous.length > 0) {
    warn(
      'condvar-layout',
      `This glibc may have either of two condvar layouts, so the state of ${labels(ambiguous)} is unknown; ` +
        "libc's debug symbols would settle it.",
    );
  }
  const wanted = doubtful.filter((lock) => lock.waiters.length > 0);
  if (wanted.length > 0) {
    warn(
      'owner-unseen',
      `The owner of ${labels(wanted)} is not among the threads seen, but that list or its ids may be wrong.`,
    );
  }
  const anonymous = all.filter((lock) => lock.waiters.length > 0 && hidesOwnerInMusl(lock));
  if (target.libc === 'musl' && anonymous.length > 0) {
    warn(
      'musl-owner',
      `musl records no owner for ${labels(anonymous)}, so a deadlock through it cannot be proved; ` +
        'an errorcheck, recursive or robust mutex records its owner.',
    );
  }
  return warnings;
}

function hidesOwnerInMusl(lock: Lock): boolean {
  const held = (lock.kind === 'mutex' && lock.state === 'locked') || lock.state === 'write-locked';
  return held && holdersOf(lock).length === 0;
}
