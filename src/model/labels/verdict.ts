import { groupBy } from '../group-by';
import { holdersOf, type Lock } from '../lock';
import { isCertainHang, type Finding, type Snapshot, type Stall } from '../snapshot';
import { findingName, findingTitle } from './finding';
import { recordingSummary } from './recording';
import { counted, escapeControls } from './text';

export interface Verdict {
  /** `hang` is proven, `suspicion` is any other finding, and `stall` is a chain of waits that may be ordinary, or that cannot be followed. */
  level: 'hang' | 'suspicion' | 'stall' | 'clear';
  /** `Deadlock`, `2 findings`, `Stall`, `No deadlock found`. */
  short: string;
  /** `Deadlock: 2 threads wait for each other`, `3 findings: 2 deadlocks, 1 abandoned lock`. */
  text: string;
}

type Judged = Pick<Snapshot, 'findings' | 'stalls'> & Partial<Snapshot>;

/** Findings and stalls, in the order in which they matter. That all threads sleep says less than any chain does. */
export function explanationsOf({ findings, stalls = [] }: Judged): (Finding | Stall)[] {
  const isVague = ({ kind }: Finding): boolean => kind === 'all-blocked';
  return [...findings.filter((finding) => !isVague(finding)), ...stalls, ...findings.filter(isVague)];
}

export function isStall(explanation: Finding | Stall): explanation is Stall {
  return 'title' in explanation;
}

/** The warnings that mean that some thread's wait was not seen. */
const BLINDING: Record<string, string | undefined> = {
  'unknown-cpu': 'locks cannot be decoded on this CPU',
  'registers-unread': 'some threads could not be read',
  'futex-address-lost': 'some waits could not be read',
  'process-unread': 'a process that it waits for could not be read',
  unsettled: 'threads ran while they were read',
};
const HELD: Lock['state'][] = ['locked', 'read-locked', 'write-locked'];

/** Why a dump with no finding and no stall is no all-clear, if it is not. */
function blindSpot({
  target,
  threads = [],
  locks = [],
  edges = [],
  stalls,
  warningDetails = [],
}: Judged): string | null {
  const idle = new Set(threads.filter((thread) => thread.idle || thread.wait?.timed).map(({ tid }) => tid));
  const waiting = (some: Lock[]): number =>
    some.flatMap(({ waiters }) => waiters).filter((tid) => !idle.has(tid)).length;
  const wait = (count: number): string => counted(count, 'thread waits', 'threads wait');
  // A dump that has stalls has these among them.
  const unowned = stalls
    ? 0
    : waiting(locks.filter((lock) => holdersOf(lock).length === 0 && HELD.includes(lock.state)));
  if (unowned > 0) return `${wait(unowned)} for a lock that does not record who holds it`;
  const raw = waiting(locks.filter((lock) => lock.kind === 'futex' && !lock.role));
  if (raw > 0) return `${wait(raw)} on a futex of an unknown kind`;
  const followed = new Set(edges.map(({ waiter }) => waiter));
  const calls = threads.flatMap(({ tid, blockedIn }) => (blockedIn && !followed.has(tid) ? blockedIn : []));
  const locking = calls.filter(({ name }) => name === 'flock' || name === 'fcntl').length;
  if (locking > 0) return `${wait(locking)} for a file lock whose holder is unknown`;
  const outward = calls.filter(({ name, child }) => child !== undefined || name.startsWith('write')).length;
  if (outward > 0 && (target?.source === 'core' || target?.source === 'remote'))
    return `${wait(outward)} for a child or to write, and no other process can be seen from here`;
  return warningDetails.map(({ code }) => Object.hasOwn(BLINDING, code) && BLINDING[code]).find(Boolean) || null;
}

/** A run that has ended has no threads, only its recording. */
function verdictOfRun({ recording, inversions = [] }: Judged): Verdict {
  const text = recordingSummary({ recording, inversions })?.replace(/\.$/, '') ?? 'Nothing was recorded';
  if (inversions.length > 0) return { level: 'suspicion', short: counted(inversions.length, 'inversion'), text };
  return recording?.status === 'complete'
    ? { level: 'clear', short: 'No inversion found', text }
    : { level: 'stall', short: 'Inversion not ruled out', text };
}

export function verdictOf(judged: Judged): Verdict {
  const { findings } = judged;
  const [first] = explanationsOf(judged);
  if (!first && judged.reason === 'end') return verdictOfRun(judged);
  const doubt = first ? null : blindSpot(judged);
  if (doubt) return { level: 'stall', short: 'Deadlock not ruled out', text: `Deadlock not ruled out: ${doubt}` };
  if (!first) return { level: 'clear', short: 'No deadlock found', text: 'No deadlock found' };
  const level = findings.some(isCertainHang) ? 'hang' : findings.length > 0 ? 'suspicion' : 'stall';
  if (isStall(first))
    return {
      level,
      short: first.kind === 'unknown-holder' ? 'Deadlock not ruled out' : 'Stall',
      text: escapeControls(first.title),
    };
  if (findings.length === 1) return { level, short: findingName(first), text: findingTitle(first) };
  const kinds = [...groupBy(findings, findingName)].map(([name, { length }]) => {
    const noun = name.toLowerCase();
    return counted(length, noun, noun.replace(/( with .*)?$/, 's$1'));
  });
  const short = kinds.length === 1 ? kinds.join() : counted(findings.length, 'finding');
  return { level, short, text: kinds.length === 1 ? short : `${short}: ${kinds.join(', ')}` };
}
