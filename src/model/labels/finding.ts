import type { Finding, FindingKind, Target } from '../snapshot';
import { counted, escapeControls } from './text';

const NAMES: Record<FindingKind, string> = {
  deadlock: 'Deadlock',
  'process-deadlock': 'Deadlock',
  'probable-deadlock': 'Probable deadlock',
  'timed-cycle': 'Cycle with a timeout',
  abandoned: 'Abandoned lock',
  'invalid-lock': 'Invalid lock',
  'all-blocked': 'Possible hang',
};

/** `Deadlock`, `Abandoned lock`: short enough for a status bar. */
export function findingName(finding: Finding): string {
  return Object.hasOwn(NAMES, finding.kind) ? NAMES[finding.kind] : escapeControls(finding.kind);
}

export function isCycle(finding: Pick<Finding, 'kind' | 'form'>): boolean {
  return !finding.form && ['deadlock', 'process-deadlock', 'probable-deadlock', 'timed-cycle'].includes(finding.kind);
}

/** `Deadlock: 2 threads wait for each other`. */
export function findingTitle(finding: Finding): string {
  return `${findingName(finding)}: ${whatHappened(finding)}`;
}

function whatHappened(finding: Finding): string {
  const count = finding.threads.length;
  const pids = finding.pids ?? [];
  const where = pids.length === 1 ? ` of process ${pids[0]}` : '';
  const wait = counted(count, `thread${where} waits`, `threads${where} wait`);
  const form = finding.form ?? finding.kind;
  switch (form) {
    case 'before-exec':
      return 'a forked child waits for a lock that was held at the fork';
    case 'process-deadlock':
    case 'deadlock':
    case 'probable-deadlock':
    case 'timed-cycle':
      return pids.length > 1
        ? `${pids.length} processes wait for each other`
        : `${wait} for ${count === 1 ? 'itself' : 'each other'}`;
    case 'abandoned':
      return `${wait} for a lock whose owner is gone`;
    case 'invalid-lock':
      return `${wait} for a destroyed or damaged lock`;
    case 'all-blocked':
      return count === 1
        ? 'the only thread is blocked'
        : `${count === 2 ? 'both' : `all ${count}`} threads are blocked`;
    default:
      form satisfies never;
      return counted(count, 'thread');
  }
}

const SOURCES: Record<Target['source'], string> = {
  live: 'live process',
  core: 'core file',
  remote: 'remote target',
  proc: 'read from /proc',
};

/** `bank (pid 4100)`. */
export function programLabel({ program, pid }: Target): string {
  return escapeControls(`${program ?? 'unknown program'}${pid === null ? '' : ` (pid ${pid})`}`);
}

/** `bank (pid 4100), x86_64, glibc 2.36, live process`. */
export function targetSummary(target: Target): string {
  const libc = target.libc ? `${target.libc} ${target.libcVersion ?? ''}`.trim() : 'unknown libc';
  const source = Object.hasOwn(SOURCES, target.source) ? SOURCES[target.source] : target.source;
  const stopped = target.stopped ? ['stopped by a signal'] : [];
  return escapeControls([programLabel(target), target.arch ?? 'unknown CPU', libc, source, ...stopped].join(', '));
}
