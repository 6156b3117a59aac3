import { Memory } from '../analysis/memory';
import { Process } from '../analysis/process';
import type { LocksAndWaits } from '../analysis/locks-and-waits';
import { keepReading, readCapture, type ReadCapture } from '../analysis/read-capture';
import { futexCallOf } from '../analysis/waits/futex-call';
import type { Address } from '../model/address';
import type { Capture } from '../model/capture';
import { DEFAULT_LIMITS, type Limits } from '../model/limits';
import { withoutMovingThreads } from './moving-threads';
import type { CaptureSource, DiscoveryRequest } from '../sources/source';

export interface CollectOptions {
  limits?: Limits;
  signal?: AbortSignal;
  onProgress?(phase: string): void;
  /** Gets the capture as it is before discovery: enough for the verdict, but without names or idle locks. */
  onVerdict?(capture: Capture): void;
}

/** Each round follows one more pointer. A well-formed process needs about three. */
const MOST_ROUNDS = 12;
const MANY_THREADS = 100;
const WAITERS_SEARCHED = 4;

/** Asks a source for everything that `analyse` will look at. */
export async function collect(source: CaptureSource, options: CollectOptions = {}): Promise<Capture> {
  const { limits = DEFAULT_LIMITS, signal } = options;
  const begin = (phase: string): void => {
    signal?.throwIfAborted();
    options.onProgress?.(phase);
  };
  begin('Reading threads');
  let capture: Capture = { ...(await source.threads(limits)), declared: [], symbols: [], memory: [] };
  const memory = new Memory([], source.readNow);
  const fetchMissed = async (): Promise<boolean> => {
    const ranges = memory.takeRequests();
    if (ranges.length === 0) return false;
    signal?.throwIfAborted();
    memory.add(await source.read(ranges));
    return true;
  };

  // The analysis itself says what it needs: it is run until it misses nothing more. Each good guess saves a run.
  const readWhatIsMissed = async (guesses: Address[]): Promise<ReadCapture> => {
    if (!source.readNow) {
      for (const address of guesses) memory.readUpTo(address, 1);
      await fetchMissed();
    }
    for (let round = 1; ; round++) {
      capture = { ...capture, memory: [] };
      const reading = readCapture(capture, memory);
      if (round < MOST_ROUNDS && (await fetchMissed())) continue;
      capture.memory = [...memory.blocks];
      return reading;
    }
  };
  begin('Reading locks');
  const unread = new Process(capture, memory);
  const futexes = source.readNow ? [] : capture.threads.flatMap((thread) => futexCallOf(unread, thread)?.address ?? []);
  if (!source.readNow && capture.threads.length > MANY_THREADS) {
    // What all threads need in common is found at little cost with one of each stack.
    const threads = [...new Map(capture.threads.map((thread) => [thread.stack, thread])).values()];
    for (let round = 1; round < MOST_ROUNDS; round++) {
      readCapture({ ...capture, threads }, memory);
      if (!(await fetchMissed())) break;
    }
  }
  let reading = await readWhatIsMissed(futexes);
  if (options.onVerdict) options.onVerdict(await withoutMovingThreads(source, capture, limits));

  begin('Finding names');
  const found = await source.discover(discoveryRequest(capture, reading.read, limits));
  signal?.throwIfAborted();
  if (Object.values(found).some((value) => !Array.isArray(value) || value.length > 0)) {
    capture = { ...capture, ...found, warnings: [...capture.warnings, ...found.warnings] };
    reading = await readWhatIsMissed(found.declared.map(({ address }) => address));
  }
  const still = await withoutMovingThreads(source, capture, limits);
  return still === capture ? keepReading(capture, reading) : still;
}

function discoveryRequest({ threads, stacks }: Capture, { locks }: LocksAndWaits, limits: Limits): DiscoveryRequest {
  const debuggerIds = new Map(threads.map(({ tid, debuggerId }) => [tid, debuggerId]));
  const groups = stacks.map((): number[] => []);
  for (const { stack, debuggerId } of threads) if (debuggerId !== undefined) groups[stack]?.push(debuggerId);
  const searched = (waiters: number[]): number[] =>
    waiters.slice(0, WAITERS_SEARCHED).flatMap((tid) => debuggerIds.get(tid) ?? []);
  // A condvar's waiters lead to its mutex as well.
  const viaCond = new Map([...locks.values()].map((lock) => [lock.kind === 'cond' && lock.mutex, lock.waiters]));
  return {
    wanted: [...locks.values()].map(({ address, waiters }) => ({
      address,
      threads: searched(waiters.length > 0 ? waiters : (viaCond.get(address) ?? [])),
    })),
    stacks: groups.filter((group) => group.length > 0),
    owners: [...new Set([...locks.values()].flatMap(({ holders = [] }) => holders.map(({ tid }) => tid)))].flatMap(
      (tid) => debuggerIds.get(tid) ?? [],
    ),
    limits,
  };
}
