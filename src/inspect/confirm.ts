// A running process is not read at one moment, so a finding may be made of facts that never held together.
import { analyse } from '../analysis/analyse';
import type { Capture, CapturedThread } from '../model/capture';
import { ownerOf } from '../model/lock';
import type { Finding, Snapshot } from '../model/snapshot';
import { capturedThread, type ProcSource } from '../sources/proc/source';
import { readStatus } from '../linux/proc/status';
import { inSlices, readSyscall, RUNNING, listThreads, type Task } from '../linux/proc/tasks';

/** Such a finding is about one lock, and is the same finding whoever comes to wait for it. */
function isAboutLock({ kind }: Finding): boolean {
  return kind === 'abandoned' || kind === 'invalid-lock';
}

/** Tells a finding from every other of the same process, whichever of its threads it starts with. */
export function findingKey(finding: Finding): string {
  const threads = isAboutLock(finding) ? [] : finding.threads;
  return `${finding.kind} ${threads.toSorted().join()} ${finding.locks.toSorted().join()}`;
}

/**
 * True when the thread has slept in the same call since `task` was read. Had it run, it would be `running` now, or
 * have left its CPU once more. The order matters: the first count precedes the call, and the second follows it.
 */
function hasNotRun(pid: number, { tid, syscall, status }: Task): boolean {
  const before = status?.switches ?? null;
  return before !== null && readSyscall(pid, tid) === syscall && readStatus(pid, tid)?.switches === before;
}

/**
 * A stopped thread shows its last call even if that has returned. Whoever waits for a lock that is held would wait
 * again, so such findings stand, unless the call may have handed the lock over.
 */
function holdsWhenStopped(finding: Finding, snapshot: Snapshot): boolean {
  if (finding.kind === 'all-blocked' || finding.kind === 'invalid-lock') return false;
  return !snapshot.locks.some(
    (lock) => lock.kind === 'mutex' && lock.protocol === 'inherit' && finding.locks.includes(lock.address),
  );
}

function newborn(pid: number, tid: number): CapturedThread | [] {
  const status = readStatus(pid, tid);
  return status?.hasMemory ? capturedThread({ tid, status, syscall: RUNNING }) : [];
}

function headcount({ threads, behind = [] }: Finding): number {
  return threads.length + behind.length;
}

function keysWithOwners({ locks }: Snapshot): (finding: Finding) => string {
  const owners = new Map(locks.map((lock) => [lock.address, ownerOf(lock)]));
  return (finding) => `${findingKey(finding)} ${finding.locks.toSorted().map((address) => owners.get(address))}`;
}

/**
 * The findings that a second reading proves. It lists the threads, then reads the memory, then checks who has not run,
 * and takes every other thread to be running. An owner that both readings name was born before that list was made, so
 * if the list lacks it, it ended while it held the lock.
 */
export async function confirmFindings(
  source: ProcSource,
  capture: Capture,
  snapshot: Snapshot,
  signal?: AbortSignal,
): Promise<Finding[]> {
  const { pid } = source;
  const list = listThreads(pid);
  const known = new Map(capture.threads.map((thread) => [thread.tid, thread]));
  const listed = list.tids.flatMap((tid) => known.get(tid) ?? newborn(pid, tid));
  const memory = await source.read(capture.memory.map(({ address, hex }) => ({ address, size: hex.length / 2 })));

  const tasks = new Map(source.tasks.map((task) => [task.tid, task]));
  const still = new Set<number>();
  const isStill = (tid: number): boolean => still.has(tid);
  const check = (tids: number[], test: (task: Task) => boolean): Promise<void> => {
    const unchecked = [...new Set(tids)].flatMap((tid) => (still.has(tid) ? [] : (tasks.get(tid) ?? [])));
    return inSlices(unchecked, (task) => test(task) && still.add(task.tid), signal);
  };
  await check(
    snapshot.findings.flatMap(({ threads }) => threads),
    (task) => hasNotRun(pid, task),
  );
  const standing = snapshot.findings.filter(
    (finding) =>
      (isAboutLock(finding) ? finding.threads.some(isStill) : finding.threads.every(isStill)) &&
      (!finding.threads.some((tid) => tasks.get(tid)?.status?.stopped) || holdsWhenStopped(finding, snapshot)),
  );
  if (standing.length === 0) return [];
  // It is enough that these wait now for a lock that will never be released.
  await check(
    standing.flatMap(({ behind }) => behind ?? []),
    (task) => readSyscall(pid, task.tid) === task.syscall,
  );

  const threads = listed.map((thread) => (still.has(thread.tid) ? thread : { ...thread, syscall: undefined }));
  const proof = analyse({ ...capture, threads, memory, allThreads: list.complete });
  const [keyInSnapshot, keyInProof] = [keysWithOwners(snapshot), keysWithOwners(proof)];
  const proven = new Map(proof.findings.map((finding) => [keyInProof(finding), finding]));
  return standing.flatMap((finding) => {
    const again = proven.get(keyInSnapshot(finding));
    // The first reading knew what the other threads do, so its words are the better ones.
    return again && headcount(again) === headcount(finding) ? finding : (again ?? []);
  });
}
