import { readdirSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../files/system-error';
import { LockscopeError } from '../../model/errors';
import { noPermission, noSuchProcess, processEnded } from '../proc/access';
import { readSmallFile, unlessGone } from '../proc/files';
import { readStatus } from '../proc/status';
import { planLiveFiles } from './files/live';
import type { FilePlan } from './files/plan';
import type { OpenTarget } from './target';

const SIGSTOP_BIT = 1n << 18n;

function threadIds(pid: number): number[] {
  return unlessGone(() => readdirSync(`/proc/${pid}/task`))?.map(Number) ?? [];
}

/** The main thread, or if that has exited any other. */
function livingThread(pid: number): number | undefined {
  const lives = (tid: number): boolean => readStatus(pid, tid)?.ended === false;
  return lives(pid) ? pid : threadIds(pid).find(lives);
}

function alreadyTraced(pid: number, tid: number): LockscopeError | null {
  const tracer = readStatus(pid, tid)?.tracer;
  if (!tracer) return null;
  const name = readSmallFile(`/proc/${tracer}/comm`)?.trim() ?? 'a debugger';
  return new LockscopeError(
    `Process ${pid} is already being traced by ${name} (${tracer}). ` +
      `Detach that, or use "lockscope check --pid ${pid}", which need not attach.`,
  );
}

/** Attaching sends each thread a SIGSTOP, which takes effect if gdb dies before it has caught it. */
function isLeftStopping(pid: number): boolean {
  return threadIds(pid).some((tid) => {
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

function planFiles(pid: number, tid: number, sysroot?: string): FilePlan {
  try {
    return planLiveFiles(tid, sysroot);
  } catch (error) {
    if (codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM') throw noPermission(pid);
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ESRCH') throw error;
    if (!/^Kthread:\t1/m.test(readSmallFile(`/proc/${pid}/status`) ?? '')) throw processEnded(pid);
    throw new LockscopeError(`Process ${pid} is a kernel thread. Give the id of a program.`);
  }
}

/** `id` is a process or any of its threads. */
export function openProcess(id: number, sysroot?: string): OpenTarget {
  const pid = readStatus(id)?.pid;
  if (!pid || pid === process.pid) throw noSuchProcess(id);
  const tid = livingThread(pid);
  if (!tid) throw processEnded(pid);
  const traced = alreadyTraced(pid, tid);
  if (traced) throw traced;
  const wasStopped = readStatus(pid, tid)?.stopped;
  const plan = planFiles(pid, tid, sysroot);
  // A process gives up its memory, and this link with it, before it turns into a zombie.
  const hasEnded = (): boolean => !unlessGone(() => readlinkSync(`/proc/${livingThread(pid)}/exe`));

  return {
    plan,
    live: true,
    request: () => ({ pid, withoutMainThread: tid !== pid }),
    refusal: (message) =>
      alreadyTraced(pid, tid) ??
      (/not permitted|permission denied/i.test(message)
        ? noPermission(pid)
        : new LockscopeError(`gdb could not attach to process ${pid} (${message}). Try again, or dump a core file.`)),
    assertPresent() {
      if (hasEnded()) throw processEnded(pid);
    },
    correct(capture) {
      Object.assign(capture.target, { pid, source: 'live', program: plan.program && basename(plan.program.name) });
      if (tid === pid) return;
      // To gdb this was a remote target, of which it knows less.
      capture.allThreads = true;
      for (const thread of capture.threads) {
        thread.name = readSmallFile(`/proc/${thread.tid}/comm`)?.slice(0, -1) ?? null;
        thread.innerTid = readStatus(pid, thread.tid)?.innerTid;
      }
    },
    restore: wasStopped ? undefined : () => undoStop(pid),
  };
}
