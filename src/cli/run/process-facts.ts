// What /proc says of a process's files and signals. One that is gone or hidden has none.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

const O_CLOEXEC = 0o2000000;

/** One character for each byte. */
export function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

export function openFilesOf(pid: number): Map<number, string> {
  const files = new Map<number, string>();
  const attempt = (step: () => void): void => {
    try {
      step();
    } catch {
      // The descriptor has been closed, or the process is another user's.
    }
  };
  attempt(() => {
    for (const fd of readdirSync(`/proc/${pid}/fd`)) {
      attempt(() => files.set(Number(fd), readlinkSync(`/proc/${pid}/fd/${fd}`)));
    }
  });
  return files;
}

/** For a descriptor of our own. */
export function closesOnExec(fd: number): boolean {
  const flags = /^flags:\s*(\d+)/m.exec(readOrEmpty(`/proc/self/fdinfo/${fd}`))?.[1] ?? '0';
  return (parseInt(flags, 8) & O_CLOEXEC) !== 0;
}

/** The signals that the text of /proc/PID/status shows as ignored or as caught. */
export function signalsIn(status: string, field: 'SigIgn' | 'SigCgt'): number[] {
  const mask = BigInt(`0x${new RegExp(`^${field}:\\s*(\\w+)`, 'm').exec(status)?.[1] ?? 0}`);
  return Array.from({ length: 64 }, (_, bit) => bit + 1).filter((signal) => (mask >> BigInt(signal - 1)) & 1n);
}

export function signalsOf(pid: number, field: 'SigIgn' | 'SigCgt'): number[] {
  return signalsIn(readOrEmpty(`/proc/${pid}/status`), field);
}
