import { groupBy } from '../group-by';
import { isCertainHang, type Finding, type Snapshot, type Stall } from '../snapshot';
import { findingName, findingTitle } from './finding';
import { counted, escapeControls } from './text';

export interface Verdict {
  /** `hang` is proven, `suspicion` is any other finding, and `stall` is a chain of waits that may be ordinary. */
  level: 'hang' | 'suspicion' | 'stall' | 'clear';
  /** `Deadlock`, `2 findings`, `Stall`, `No deadlock found`. */
  short: string;
  /** `Deadlock: 2 threads wait for each other`, `3 findings: 2 deadlocks, 1 abandoned lock`. */
  text: string;
}

type Judged = Pick<Snapshot, 'findings' | 'stalls'>;

/** Findings and stalls, in the order in which they matter. That all threads sleep says less than any chain does. */
export function explanationsOf({ findings, stalls = [] }: Judged): (Finding | Stall)[] {
  const isVague = ({ kind }: Finding): boolean => kind === 'all-blocked';
  return [...findings.filter((finding) => !isVague(finding)), ...stalls, ...findings.filter(isVague)];
}

export function isStall(explanation: Finding | Stall): explanation is Stall {
  return 'title' in explanation;
}

export function verdictOf(judged: Judged): Verdict {
  const { findings } = judged;
  const [first] = explanationsOf(judged);
  if (!first) return { level: 'clear', short: 'No deadlock found', text: 'No deadlock found' };
  const level = findings.some(isCertainHang) ? 'hang' : findings.length > 0 ? 'suspicion' : 'stall';
  if (isStall(first)) return { level, short: 'Stall', text: escapeControls(first.title) };
  if (findings.length === 1) return { level, short: findingName(first), text: findingTitle(first) };
  const kinds = [...groupBy(findings, findingName)].map(([name, { length }]) => {
    const noun = name.toLowerCase();
    return counted(length, noun, noun.replace(/( with .*)?$/, 's$1'));
  });
  const short = kinds.length === 1 ? kinds.join() : counted(findings.length, 'finding');
  return { level, short, text: kinds.length === 1 ? short : `${short}: ${kinds.join(', ')}` };
}
