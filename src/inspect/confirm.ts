// A running process is not read at one moment, so a finding may be made of facts that never held together.
import { lockWantedBy } from '../analysis/sentences';
import { GIL_LIBRARY } from '../analysis/waits/gil';
import { rereadMemory } from '../linux/proc/address-space';
import { ProcessScan } from '../linux/proc/scan';
import { readStatus } from '../linux/proc/status';
import { hasNotRun, inSlices, listThreads, readSyscall, RUNNING, type Task } from '../linux/proc/tasks';
import type { CapturedThread } from '../model/capture';
import { lookupOf, type Lookup } from '../model/labels';
import type { Lock } from '../model/lock';
import type { Finding, Snapshot } from '../model/snapshot';
import { readKernelFacts } from '../sources/proc/kernel-facts';
import { capturedThread } from '../sources/proc/source';
import { analyseReadings, type Others } from './follow';
import type { Reading } from './process-reader';

/** Such a finding is about one lock, and is the same finding whoever comes to wait for it. */
function isAboutLock({ kind }: Finding): boolean {
  return kind === 'abandoned' || kind === 'invalid-lock';
}

/** Tells a finding from every other of the same process, whichever of its threads it starts with. */
export function findingKey(finding: Finding): string {
  const threads = isAboutLock(finding) ? [] : finding.threads;
  return `${finding.kind} ${threads.toSorted().join()} ${finding.locks.toSorted().join()}`;
}

function locksWantedBy(tids: number[], lookup: Lookup): Lock[] {
  return tids.flatMap((tid) => lockWantedBy(tid, lookup) ?? []);
}

/**
 * A stopped thread shows its last call even if that has returned. Whoever waits for a lock that is held would wait
 * again, so such findings stand, unless the call may have handed the lock over.
 */
function holdsWhenStopped({ kind, form, threads }: Finding, lookup: Lookup): boolean {
  if (kind === 'all-blocked' || (form ?? kind) === 'invalid-lock') return false;
  return !locksWantedBy(threads, lookup).some((lock) => lock.kind === 'mutex' && lock.protocol === 'inherit');
}

function newborn(pid: number, tid: number): CapturedThread | [] {
  const status = readStatus(pid, tid);
  return status?.hasMemory ? capturedThread({ tid, status, syscall: RUNNING }) : [];
}

/** The threads first, then all that they wait for. `isSame` when that changed nothing for the analysis. */
function readAgain({ pid, tasks, capture, kernel }: Reading, scan: ProcessScan): Reading & { isSame: boolean } {
  const { tids, complete } = listThreads(pid);
  const known = new Map(capture.threads.map((thread) => [thread.tid, thread]));
  const threads = tids.flatMap((tid) => known.get(tid) ?? newborn(pid, tid));
  const memory = rereadMemory(pid, tids, capture.memory);
  const looksOutward =
    kernel.threads.some(({ otherEnd }) => otherEnd) || kernel.sharedMappings.some(({ sharers }) => sharers);
  const isSame =
    !looksOutward &&
    complete &&
    threads.length === known.size &&
    threads.every(({ tid }) => known.has(tid)) &&
    capture.memory.every(({ hex }, index) => memory[index]?.hex === hex);
  const facts = looksOutward
    ? readKernelFacts({ pid, tasks, scan, arch: capture.target.arch, sharedMappings: kernel.sharedMappings })
    : kernel;
  return { pid, tasks, capture: { ...capture, threads, memory, allThreads: complete }, kernel: facts, isSame };
}

function withOnly(still: Set<number>, { capture, kernel, ...reading }: Reading): Reading {
  const threads = capture.threads.map((thread) => (still.has(thread.tid) ? thread : { ...thread, syscall: undefined }));
  return {
    ...reading,
    capture: { ...capture, threads },
    kernel: { ...kernel, threads: kernel.threads.filter(({ tid }) => still.has(tid)) },
  };
}

function keyWithHolders(finding: Finding, lookup: Lookup): string {
  const holders = [...new Set(locksWantedBy(finding.threads, lookup))].flatMap(
    (lock) => lock.holders?.map(({ tid }) => `${lock.address} ${tid}`) ?? [],
  );
  return `${findingKey(finding)} ${holders.sort().join()}`;
}

/**
 * The findings that a second reading proves. It lists the threads, then reads the memory, then checks who has not run,
 * and takes every other thread to be running. An owner that both readings name was born before that list was made, so
 * if the list lacks it, it ended while it held the lock.
 */
export async function confirmFindings(
  target: Reading,
  { others, unread }: Others,
  snapshot: Snapshot,
  signal?: AbortSignal,
): Promise<Finding[]> {
  const scan = new ProcessScan();
  const again = readAgain(target, scan);
  const othersAgain = others.map((other) => readAgain(other, scan));
  const lookup = lookupOf(snapshot);

  const tasks = new Map(
    [target, ...others].flatMap(({ pid, tasks }) => tasks.map((task) => [task.tid, { pid, task }] as const)),
  );
  const still = new Set<number>();
  const isStill = (tid: number): boolean => still.has(tid);
  const check = (tids: number[], test: (pid: number, task: Task) => boolean): Promise<void> => {
    const unchecked = [...new Set(tids)].flatMap((tid) => (still.has(tid) ? [] : (tasks.get(tid) ?? [])));
    return inSlices(unchecked, ({ pid, task }) => test(pid, task) && still.add(task.tid), signal);
  };
  // Where any of several threads could end a wait, the proof rests on those behind the cycle too.
  const provers = snapshot.findings.flatMap(({ threads, behind = [] }) =>
    threads.some((tid) => lookup.edge(tid)?.needs === 'any') ? [...threads, ...behind] : threads,
  );
  // A thread that wants CPython's GIL wakes all the time, but cannot go on for as long as the holder does not.
  const retries = (tid: number): boolean => lockWantedBy(tid, lookup)?.library === GIL_LIBRARY;
  await check(provers, (pid, task) => retries(task.tid) || hasNotRun(pid, task));
  const standing = snapshot.findings.filter(
    (finding) =>
      (isAboutLock(finding) ? finding.threads.some(isStill) : finding.threads.every(isStill)) &&
      !finding.threads.every(retries) &&
      (!finding.threads.some((tid) => tasks.get(tid)?.task.status?.stopped) || holdsWhenStopped(finding, lookup)),
  );
  if (standing.length === 0) return [];
  // It is enough that these wait now for a lock that will never be released.
  const proverSet = new Set(provers);
  const behind = standing.flatMap((finding) => finding.behind ?? []).filter((tid) => !proverSet.has(tid));
  await check(behind, (pid, task) => retries(task.tid) || readSyscall(pid, task.tid) === task.syscall);
  if (again.isSame && others.length === 0 && provers.every(isStill) && behind.every(isStill)) return standing;

  const proof = analyseReadings({
    target: withOnly(still, again),
    others: othersAgain.map((other) => withOnly(still, other)),
    unread,
  });
  const proven = new Map(proof.findings.map((finding) => [keyWithHolders(finding, lookupOf(proof)), finding]));
  const headcount = (finding: Finding): number => finding.threads.length + (finding.behind?.length ?? 0);
  return standing.flatMap((finding) => {
    const second = proven.get(keyWithHolders(finding, lookup));
    // The first reading knew what the other threads do, so its words are the better ones.
    return second && headcount(second) === headcount(finding) ? finding : (second ?? []);
  });
}
