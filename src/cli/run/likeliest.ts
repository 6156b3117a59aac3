import type { Stat } from '../../linux/proc/process-table';
import { verdictOf } from '../../model/labels/verdict';
import type { Finding, Snapshot } from '../../model/snapshot';
import { awaitedMembers, readIfPossible } from './awaited';

const LEVELS = ['clear', 'stall', 'suspicion', 'hang'];

/** Leaves out what a process only waits for in another. */
function ownLevel({ threads, findings, stalls = [] }: Snapshot): string {
  const tids = new Set(threads.map(({ tid }) => tid));
  const isOwn = (explanation: Pick<Finding, 'threads'>): boolean => explanation.threads.some((tid) => tids.has(tid));
  return verdictOf({ findings: findings.filter(isOwn), stalls: stalls.filter(isOwn) }).level;
}

/** The members of a job that has timed out, the likeliest cause first. */
export async function likeliestFirst(program: number, members: Stat[]): Promise<number[]> {
  const snapshots = new Map<number, Snapshot | undefined>();
  for (const { pid } of members) snapshots.set(pid, await readIfPossible(pid));
  const awaited = await awaitedMembers(program, members, (pid) => Promise.resolve(snapshots.get(pid)));
  const parents = new Set(members.map(({ parent }) => parent));
  const score = ({ pid, state }: Stat): number => {
    const snapshot = snapshots.get(pid);
    const level = snapshot ? ownLevel(snapshot) : 'clear';
    const isAwaited = snapshot !== undefined && awaited.includes(pid);
    const byWeight = [level === 'hang', isAwaited, LEVELS.indexOf(level), !parents.has(pid), state === 'R'];
    return byWeight.reduce((sum: number, sign) => sum * LEVELS.length + Number(sign), 0);
  };
  const scored = members.toReversed().map((member) => ({ pid: member.pid, score: score(member) }));
  return scored.sort((one, other) => other.score - one.score).map(({ pid }) => pid);
}
