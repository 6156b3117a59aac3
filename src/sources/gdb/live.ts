import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LockscopeError } from '../../model/errors';
import {
  noPermission,
  noSuchProcess,
  nothingToRead,
  processEnded,
  requireStatus,
  whileAlive,
} from '../../linux/proc/access';
import { readSmallFile } from '../../linux/proc/files';
import { readStatus } from '../../linux/proc/status';
import { listTids } from '../../linux/proc/tasks';
import { planLiveFiles } from './files/live';
import { placeFrames } from './places';
import type { OpenTarget } from './target';

const SIGSTOP_BIT = 1n << 18n;
const EM_X86_64 = 62;

/** The main thread, or if that has exited any other. */
function livingThread(pid: number): number | undefined {
  const lives = (tid: number): boolean => readStatus(pid, tid)?.hasMemory === true;
  return lives(pid) ? pid : listTids(pid).find(lives);
}

/** Tells the file that the process runs from any other. Null once it has ended. */
function programOf(pid: number): string | null {
  const tid = livingThread(pid);
  const file = tid && whileAlive(pid, tid, () => statSync(`/proc/${tid}/exe`, { bigint: true }));
  return file ? `${file.dev} ${file.ino}` : null;
}

function alreadyTraced(pid: number, tid: number): LockscopeError | null {
  const tracer = readStatus(pid, tid)?.tracer;
  if (!tracer) return null;
  const name = readStatus(tracer)?.name ?? 'a debugger';
  return new LockscopeError(
    `Process ${pid} is already being traced by ${name} (${tracer}). ` +
      `Detach that, or use "lockscope check --pid ${pid}", which need not attach.`,
    { code: 'already-traced', pid, tracer },
  );
}

/** Attaching sends each thread a SIGSTOP, which takes effect if gdb dies before it has caught it. */
function isLeftStopping(pid: number): boolean {
  return listTids(pid).some((tid) => {
    const status = readSmallFile(`/proc/${pid}/task/${tid}/status`) ?? '';
    const pending = BigInt(`0x${/^SigPnd:\t(\w+)/m.exec(status)?.[1] ?? 0}`);
    return /^TracerPid:\t0$/m.test(status) && (/^State:\tT/m.test(status) || (pending & SIGSTOP_BIT) !== 0n);
  });
}

async function undoStop(pid: number): Promise<void> {
  // A thread that has just taken the signal shows neither sign, so look twice.
  if (!isLeftStopping(pid) && !(await sleep(20).then(() => isLeftStopping(pid)))) return;
  try {
    process.kill(pid, 'SIGCONT');
  } catch {
    // It has ended, or it is not ours to signal and so was never attached.
  }
}

/** `id` is a process or any of its threads. */
export function openProcess(id: number, sysroot?: string): OpenTarget {
  const { pid } = requireStatus(id);
  if (pid === process.pid) throw noSuchProcess(id);
  const tid = livingThread(pid);
  if (!tid) throw nothingToRead(pid);
  const traced = alreadyTraced(pid, tid);
  if (traced) throw traced;
  const wasStopped = readStatus(pid, tid)?.stopped;
  const program = programOf(pid);
  const plan = whileAlive(pid, tid, () => planLiveFiles(tid, sysroot));
  if (!plan) throw processEnded(pid);
  const isCopyable = process.arch === 'x64' && plan.machine === EM_X86_64 && plan.isWide;
  const assertRuns = (now: string | null): void => {
    if (!now) throw processEnded(pid);
    if (now !== program)
      throw new LockscopeError(`Process ${pid} started another program just now. Try again.`, {
        code: 'process-replaced',
        pid,
      });
  };

  return {
    plan,
    live: true,
    copy: isCopyable ? { pid, tid, wanted: plan.loaderMemory } : undefined,
    request: ({ debugFiles }) => ({ debugFiles, pid, withoutMainThread: tid !== pid }),
    refusal(message, errno) {
      // gdb passes on only the words for the system's error, which its environment keeps in English.
      if (errno === 'EPERM' || /not permitted|permission denied/i.test(message))
        return alreadyTraced(pid, tid) ?? noPermission(pid);
      return new LockscopeError(
        `gdb could not attach to process ${pid} (${message}). Try again, or dump a core file.`,
        { code: 'attach-failed', pid, errno },
      );
    },
    assertPresent: () => assertRuns(programOf(pid)),
    assertPlanned: (copy) => assertRuns(copy.program),
    correct(capture) {
      const wasRemote = capture.target.source === 'remote';
      Object.assign(capture.target, { pid, source: 'live', program: plan.program && basename(plan.program.name) });
      if (wasStopped) capture.target.stopped = true;
      placeFrames(capture.stacks, plan.loaded ?? []);
      if (!wasRemote) return;
      // To gdb this was a remote target, of which it knows less.
      capture.allThreads = true;
      for (const thread of capture.threads) {
        const status = readStatus(pid, thread.tid);
        Object.assign(thread, { name: status?.name ?? null, innerTid: status?.innerTid });
      }
    },
    restore: wasStopped ? undefined : () => undoStop(pid),
  };
}
