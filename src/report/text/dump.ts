import type { Finding, Snapshot } from '../../model/snapshot';
import {
  blindSpot,
  counted,
  isCycle,
  lookupOf,
  targetSummary,
  threadsOf,
  verdictOf,
  escapeControls,
  type Lookup,
} from '../../model/labels';
import { indented, joinLines, section, styled, wrapped, type Line, type Style } from './lines';
import { lockLines } from './locks';
import { SOURCES_HEADING } from './places';
import { ThreadEntries } from './threads';

const MAX_FINDINGS = 10;
/** In a longer dump the verdict has scrolled out of a terminal, so it is said again at the end. */
const LONG_DUMP = 60;

const ANSI: Record<Style, string> = {
  hang: '1;31',
  suspicion: '1;33',
  stall: '1;33',
  clear: '1;32',
  heading: '1',
  thread: '1',
  lock: '35',
  place: '36',
  faint: '2',
};

export function renderText(snapshot: Snapshot, { color = false } = {}): string {
  const paint = (text: string, style?: Style): string => (color && style ? `\x1b[${ANSI[style]}m${text}\x1b[0m` : text);
  const lines = dumpLines(snapshot);
  return joinLines(lines.length > LONG_DUMP ? [...lines, [], verdictLine(snapshot.findings)] : lines, paint);
}

export function dumpLines(snapshot: Snapshot): Line[] {
  const { findings, threads, locks } = snapshot;
  const lookup = lookupOf(snapshot);
  const entries = new ThreadEntries(snapshot);
  const told = new Set(findings.slice(0, MAX_FINDINGS).flatMap(involvedIn));
  const untold = new Set(findings.slice(MAX_FINDINGS).flatMap(involvedIn));
  const others = threads.filter(({ tid }) => !told.has(tid) && !untold.has(tid));
  const blocks = [
    [verdictLine(findings), ...targetLines(snapshot)],
    ...findings.slice(0, MAX_FINDINGS).map((finding) => {
      const title = findings.length > 1 ? [verdictLine([finding])] : [];
      return [...title, ...findingLines(finding, entries, lookup)];
    }),
    section(
      `Threads of ${counted(findings.length - MAX_FINDINGS, 'more finding')}`,
      entries.folded(threadsOf([...untold], lookup)),
    ),
    section(`${findings.length > 0 ? 'Other threads' : 'Threads'} (${others.length})`, entries.folded(others)),
    section(`Locks (${locks.length})`, lockLines(locks, lookup)),
    section('Warnings', snapshot.warnings.flatMap(warningLines)),
    section(
      SOURCES_HEADING,
      entries.places.usedPaths().map((path) => [path]),
    ),
  ];
  return blocks.filter((block) => block.length > 0).flatMap((block, index) => (index === 0 ? block : [[], ...block]));
}

function involvedIn(finding: Finding): number[] {
  return [...finding.threads, ...(finding.behind ?? [])];
}

function verdictLine(findings: Finding[]): Line {
  const { level, text } = verdictOf({ findings });
  return [styled(level, text)];
}

function targetLines(snapshot: Snapshot): Line[] {
  const { target } = snapshot;
  const noStacks = `No stacks were read: \`lockscope dump --pid ${target.pid ?? 'PID'}\` shows where each thread is.`;
  const facts = [targetSummary(target), ...(target.source === 'proc' ? [noStacks] : [])];
  const doubt = wrapped(blindSpot(snapshot) ?? '', 0);
  return [...facts.map((row) => [styled('faint', row)]), ...doubt.map((row) => [styled('suspicion', row)])];
}

function findingLines(finding: Finding, entries: ThreadEntries, lookup: Lookup): Line[] {
  const threads = threadsOf(finding.threads, lookup);
  const behind = threadsOf(finding.behind, lookup);
  return [
    ...indented(isCycle(finding) ? entries.cycle(threads) : entries.folded(threads)),
    [],
    ...wrapped(escapeControls(explanationOf(finding)), 0).map((row) => [row]),
    ...(behind.length > 0 ? [[], ...section(`Stuck behind it (${behind.length})`, entries.folded(behind))] : []),
  ];
}

/** A deadlock's message first retells the cycle, which the entries above it have just shown. */
function explanationOf({ kind, message }: Finding): string {
  return kind === 'deadlock' ? message.replace(/^.*\. (?=(Usual|Likely) causes?: )/s, '') : message;
}

function warningLines(warning: string): Line[] {
  return wrapped(escapeControls(warning), 4).map((row, index) => [index === 0 ? styled('suspicion', '! ') : '  ', row]);
}
