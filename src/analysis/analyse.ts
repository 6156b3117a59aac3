import type { Capture } from '../model/capture';
import { allThreadsOf, lookupOf } from '../model/labels';
import { FORMAT_VERSION, type Finding, type OtherProcess, type Snapshot } from '../model/snapshot';
import type { Warning } from '../model/warning';
import { edgesOf } from './edges';
import { findingsIn, locksWantedBy } from './findings';
import { isAllBlocked } from './findings/all-blocked';
import { explain, explainAllBlocked } from './findings/explain';
import { markIdle } from './idle';
import { processStateOf } from './process-state';
import { joinSharedLocks } from './shared-locks';
import { stallsIn } from './stalls';
import type { ProcessState, UnreadProcess, WaitState } from './wait-state';

/** One process by itself, as from a core. */
export function analyse(capture: Capture): Snapshot {
  return analyseProcesses(processStateOf(capture), [], []);
}

/** The snapshot takes over the threads and locks of the states. */
export function analyseProcesses(target: ProcessState, others: ProcessState[], unread: UnreadProcess[]): Snapshot {
  const processes = [target, ...others];
  joinSharedLocks(processes);
  const listed = [...others.map(otherProcessOf), ...unread.map((process) => ({ ...process, threads: [], locks: [] }))];
  const facts = {
    threads: [...target.threads.values()],
    locks: [...target.locks.values()],
    edges: edgesOf(processes),
    ...(listed.length > 0 && { processes: listed }),
  };
  const lookup = lookupOf(facts);
  const state: WaitState = { target, processes, edges: facts.edges, lookup };

  const findings = findingsIn(state).map((finding): Finding => ({ ...finding, ...explain(finding, lookup) }));
  const stalls = stallsIn(state, findings);
  const involved = new Set([...findings, ...stalls].flatMap(({ threads, behind = [] }) => [...threads, ...behind]));
  markIdle(allThreadsOf(facts), lookup, involved);
  if (findings.length === 0 && isAllBlocked(target, lookup)) {
    const threads = [...target.threads.keys()];
    const locks = [...new Set(locksWantedBy(state, threads))];
    findings.push({
      kind: 'all-blocked',
      threads,
      locks,
      ...explainAllBlocked(facts.threads, lookup, stalls.length > 0),
    });
  }
  const warnings = [
    ...new Map([...target.warnings, ...unread.map(unreadWarning)].map((each) => [each.message, each])).values(),
  ];
  return {
    formatVersion: FORMAT_VERSION,
    target: target.target,
    ...facts,
    findings,
    stalls,
    warnings: warnings.map(({ message }) => message),
    warningDetails: warnings,
  };
}

function otherProcessOf({ target, threads, locks, kernel }: ProcessState): OtherProcess {
  const forked = kernel?.beforeExec && { beforeExec: true };
  return {
    pid: target.pid ?? 0,
    program: target.program,
    ...forked,
    threads: [...threads.values()],
    locks: [...locks.values()],
  };
}

function unreadWarning({ pid, unreadable }: UnreadProcess): Warning {
  return {
    code: 'process-unread',
    message: `A deadlock through process ${pid} cannot be ruled out. ${unreadable}`,
    fields: { pid },
  };
}
