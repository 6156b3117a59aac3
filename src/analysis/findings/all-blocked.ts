import type { Lookup } from '../../model/labels';
import { waitsPrivately } from '../private-waits';
import type { ProcessState } from '../wait-state';

/** True when every thread of the process waits, with no timeout, for something that only one of them could do. */
export function isAllBlocked(process: ProcessState, lookup: Lookup): boolean {
  const { threads, waits, allThreads } = process;
  const isBlocked = (tid: number): boolean => {
    if (waits.has(tid)) return waitsPrivately(process, tid);
    const edge = lookup.edge(tid);
    return (
      !!edge &&
      edge.complete &&
      !edge.outsiders &&
      edge.blockers.length > 0 &&
      edge.blockers.every((other) => threads.has(other))
    );
  };
  return allThreads && threads.size > 0 && [...threads.keys()].every(isBlocked);
}
