import type { Address } from '../model/address';
import type { Capture, CapturedFrame, CapturedTarget } from '../model/capture';
import type { KernelFacts } from '../model/kernel-facts';
import { ownerOf, type Lock } from '../model/lock';
import type { Frame, Target, Thread, Wait } from '../model/snapshot';
import { siteIndexOf } from '../model/user-code';
import { addActivities } from './activity';
import { addLockLabels } from './lock-labels';
import type { LocksAndWaits } from './locks-and-waits';
import type { Process } from './process';
import { readCapture } from './read-capture';
import { addWhatThreadsRun } from './thread-names';
import type { ProcessState } from './wait-state';
import type { FoundWait } from './waits/futex-waiter';
import { warningsAbout } from './warnings';

/** With more threads than this, a list of possible readers says nothing. */
const MOST_POSSIBLE_READERS = 64;
const FRAME_FIELDS = ['function', 'file', 'path', 'line', 'module', 'offset', 'buildId', 'signal', 'guessed'] as const;

export function processStateOf(capture: Capture, kernel?: KernelFacts): ProcessState {
  const { process, read } = readCapture(capture);
  const { ids, waits, locks } = read;
  const threads = threadsOf(process, read);

  const unmatched = new Set<Address>();
  let ownerMatched = false;
  for (const lock of locks.values()) {
    const owner = ownerOf(lock);
    const holder = owner === null ? undefined : ids.byRecordedId(owner);
    if ('owner' in lock && holder !== undefined) lock.owner = holder;
    if (lock.holders?.every(({ missing }) => missing)) unmatched.add(lock.address);
    if (holder === undefined || lock.state === 'owner-died') continue;
    threads.get(holder)?.holds.push(lock.address);
    ownerMatched = true;
  }
  markAmbiguousNames(locks.values());
  addLockLabels(process, locks);
  for (const lock of locks.values()) addWhatWaitersShow(lock, threads, waits.byThread);
  addActivities(process, threads, kernel);
  addWhatThreadsRun(threads, capture.target);

  // One owner that matches a thread shows that the ids in the locks are the ones that the debugger reports.
  const ownersKnown = capture.allThreads && (ids.confirmed || ownerMatched);
  const doubtful = ownersKnown ? [] : [...unmatched].flatMap((address) => locks.get(address) ?? []);
  return {
    target: publicTarget(capture.target),
    threads,
    locks,
    waits: waits.byThread,
    ownerless: ownersKnown ? unmatched : new Set(),
    allThreads: capture.allThreads,
    warnings: [...capture.warnings, ...warningsAbout(process, read, doubtful)],
    kernel,
  };
}

function publicTarget({ pid, program, arch, libc, libcVersion, source, stopped }: CapturedTarget): Target {
  return { pid, program, arch, libc, libcVersion, source, ...(stopped && { stopped }) };
}

function publicFrame(captured: CapturedFrame): Frame {
  const known = FRAME_FIELDS.filter((field) => captured[field] !== undefined);
  return { pc: captured.pc, ...Object.fromEntries(known.map((field) => [field, captured[field]])) };
}

function publicWait({ match, timed }: FoundWait): Wait {
  return match.kind === 'join'
    ? { kind: 'join', thread: match.thread, timed }
    : { kind: match.kind, lock: match.lock, timed };
}

function threadsOf({ capture }: Process, { ids, waits }: LocksAndWaits): Map<number, Thread> {
  const stacks = capture.stacks.map((frames) => ({
    frames: frames.map(publicFrame),
    site: siteIndexOf(frames, capture.target.staticLibc),
  }));
  return new Map(
    capture.threads.map(({ tid, name, stack }): [number, Thread] => {
      const [wait, innerTid] = [waits.byThread.get(tid), ids.innerId(tid)];
      const { frames, site } = stacks[stack] ?? { frames: [], site: null };
      const inner = innerTid === tid ? {} : { innerTid };
      return [tid, { tid, ...inner, name, holds: [], wait: wait ? publicWait(wait) : null, frames, site }];
    }),
  );
}

function markAmbiguousNames(locks: Iterable<Lock>): void {
  const firstNamed = new Map<string, Lock>();
  for (const lock of locks) {
    if (lock.name === null) continue;
    const first = firstNamed.get(lock.name);
    if (first) first.ambiguousName = lock.ambiguousName = true;
    else firstNamed.set(lock.name, lock);
  }
}

/** Fills in what a lock's bytes leave out and its waiters show. */
function addWhatWaitersShow(lock: Lock, threads: Map<number, Thread>, waits: Map<number, FoundWait>): void {
  if (lock.waiters.length === 0) return;
  const count = (kind: string): number => lock.waiters.filter((tid) => waits.get(tid)?.match.kind === kind).length;
  if (lock.kind === 'barrier' && lock.state === 'waiting') lock.arrived ??= count('barrier');
  if (lock.kind === 'cond' && lock.state === 'waiting') lock.waiterCount ??= count('cond');
  // Every sleeping waiter is counted, so this condvar was wiped or initialised again under them.
  if (lock.kind === 'cond' && lock.waiterCount === 0 && count('cond') > 0 && lock.state === 'idle')
    lock.state = 'invalid';
  if (lock.kind === 'rwlock' && lock.state !== 'invalid') {
    if (!lock.shared) {
      lock.queuedReaders ??= count('rwlock-read');
      lock.queuedWriters ??= count('rwlock-write');
    }
    if (lock.state === 'read-locked' && threads.size <= MOST_POSSIBLE_READERS)
      lock.possibleReaders = [...threads.keys()];
  }
}
