import {
  counted,
  escapeControls,
  explanationsOf,
  isCycle,
  isStall,
  lookupOf,
  programLabel,
  holderPlace,
  lockLabel,
  targetSummary,
  threadsOf,
  verdictOf,
  type Lookup,
} from '../../model/labels';
import type { Finding, Snapshot, Stall, Thread } from '../../model/snapshot';
import { indented, joinLines, omission, section, styled, wrapped, type Line, type Style } from './lines';
import { lockLines } from './locks';
import { SOURCES_HEADING } from './places';
import { recordingParagraphs } from './recording';
import { ThreadEntries } from './threads';

const MAX_EXPLANATIONS = 10;
const MAX_PROCESSES = 12;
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
  return joinLines(lines.length > LONG_DUMP ? [...lines, [], verdictLine(snapshot)] : lines, paint);
}

/** In the order of what matters: the cause, those behind it, threads that differ from their peers, and idle ones last. */
export function dumpLines(snapshot: Snapshot): Line[] {
  const lookup = lookupOf(snapshot);
  const entries = new ThreadEntries(snapshot);
  const explanations = explanationsOf(snapshot);
  const told = new Set<number>();
  const untold = (tids: number[] = []): Thread[] =>
    threadsOf(
      tids.filter((tid) => told.size < told.add(tid).size),
      lookup,
    );
  const headline = verdictOf(snapshot).text;
  const explained = explanations.slice(0, MAX_EXPLANATIONS).map((explanation) => {
    const { level, text } = verdictOf(
      isStall(explanation) ? { findings: [], stalls: [explanation] } : { findings: [explanation] },
    );
    return [
      ...(text === headline ? [] : [[styled(level, text)]]),
      ...explanationLines(explanation, entries, lookup, untold),
    ];
  });
  const rest = explanations.slice(MAX_EXPLANATIONS);
  const ofRest = untold(
    rest.flatMap(({ kind, threads, behind = [] }) => (kind === 'all-blocked' ? [] : [...threads, ...behind])),
  );
  const left = snapshot.threads.filter(({ tid }) => !told.has(tid));
  const [idle, others] = [left.filter((thread) => thread.idle), left.filter((thread) => !thread.idle)];
  const [summary = [], ...recorded] = recordingParagraphs(snapshot).map((rows) => rows.map((row) => [row]));
  const isReport = snapshot.reason === 'end';
  const blocks = [
    [verdictLine(snapshot), ...targetLines(snapshot), ...(isReport ? summary.slice(1) : [])],
    ...explained,
    stacklessLines(snapshot, explanations[0], entries),
    section(
      `Threads of ${counted(rest.length, 'more finding or stall', 'more findings and stalls')}`,
      entries.folded(ofRest),
    ),
    isReport ? [] : summary,
    ...recorded,
    section(`${explanations.length > 0 ? 'Other threads' : 'Threads'} (${others.length})`, entries.folded(others)),
    ...processBlocks(snapshot, entries, told),
    section(`Idle threads (${idle.length})`, entries.idle(idle)),
    section(`Locks (${snapshot.locks.length})`, lockLines(snapshot.locks, lookup)),
    section('Warnings', snapshot.warnings.flatMap(warningLines)),
    section(
      SOURCES_HEADING,
      entries.places.usedPaths().map((path) => [path]),
    ),
  ];
  return blocks.filter((block) => block.length > 0).flatMap((block, index) => (index === 0 ? block : [[], ...block]));
}

function verdictLine(snapshot: Snapshot): Line {
  const { level, text } = verdictOf(snapshot);
  return [styled(level, text)];
}

function targetLines({ target, time, reason }: Snapshot): Line[] {
  const noStacks = `No stacks were read: \`lockscope dump --pid ${target.pid ?? 'PID'}\` shows where each thread is.`;
  const when = time ? `, ${escapeControls(time.replace(/T(.*)\.\d+Z$/, ' $1 UTC'))}` : '';
  const facts = [
    (reason === 'end' ? programLabel(target) : targetSummary(target)) + when,
    reason === 'timeout' && 'Taken because the time was up.',
    target.source === 'proc' && reason !== 'end' && noStacks,
  ];
  return facts.flatMap((row) => (row ? [[styled('faint', row)]] : []));
}

function explanationLines(
  explanation: Finding | Stall,
  entries: ThreadEntries,
  lookup: Lookup,
  untold: (tids?: number[]) => Thread[],
): Line[] {
  const { kind, notes, cause, message } = explanation;
  // That all threads are blocked sets none of them apart from a stall's bystanders, or from an idle pool.
  const tids = explanation.threads.filter((tid) => kind !== 'all-blocked' || !lookup.thread(tid)?.idle);
  const fresh = untold(tids);
  const own =
    !isStall(explanation) && isCycle(explanation) ? entries.cycle(threadsOf(tids, lookup)) : entries.folded(fresh);
  const behind = untold(explanation.behind);
  // A holder that is gone has no entry to say where it took the lock.
  const taken = explanation.locks
    .flatMap((address) => lookup.lock(address) ?? [])
    .flatMap((lock) =>
      (lock.holders ?? []).flatMap((holder) =>
        holder.missing && holder.takenAt ? `${lockLabel(lock)} was ${holderPlace(holder)}.` : [],
      ),
    );
  const sentences = (notes ? [...notes, ...taken, cause?.text ?? ''] : [message, ...taken]).join(' ');
  const prose = wrapped(escapeControls(sentences), 0).map((row) => [row]);
  const heading = `${isStall(explanation) ? 'Waiting' : 'Stuck'} behind it (${behind.length})`;
  return [indented(own), prose, section(heading, entries.folded(behind))]
    .filter((part) => part.length > 0)
    .flatMap((part, index) => (index === 0 ? part : [[], ...part]));
}

/** The processes that a chain leads to are read without being stopped, which gives no stacks. */
function stacklessLines(snapshot: Snapshot, first: Finding | Stall | undefined, entries: ThreadEntries): Line[] {
  const lookup = lookupOf(snapshot);
  const threads = snapshot.target.source === 'proc' ? [] : threadsOf(first?.threads, lookup);
  const pids = new Set(
    threads.flatMap((thread) => (entries.hasStack(thread) ? [] : (lookup.otherProcessOf(thread.tid)?.pid ?? []))),
  );
  const options = [...pids]
    .slice(0, MAX_PROCESSES)
    .map((pid) => `--pid ${pid}`)
    .join(' ');
  return options
    ? [[styled('faint', `For the other processes' stacks, add \`${options}\` to \`lockscope dump\`.`)]]
    : [];
}

/** What is left to say of the other processes. */
function processBlocks({ processes = [] }: Snapshot, entries: ThreadEntries, told: Set<number>): Line[][] {
  const left = processes.filter(({ threads }) => threads.some(({ tid }) => !told.has(tid)));
  const blocks = left.slice(0, MAX_PROCESSES).map(({ pid, program, threads }) => {
    const rest = threads.filter(({ tid }) => !told.has(tid));
    const lines = [
      ...entries.folded(rest.filter(({ idle }) => !idle)),
      ...entries.idle(rest.filter(({ idle }) => idle)),
    ];
    return section(`Process ${pid} (${escapeControls(program ?? 'unknown program')})`, lines);
  });
  return left.length > MAX_PROCESSES
    ? [...blocks, [omission(counted(left.length - MAX_PROCESSES, 'more process', 'more processes'))]]
    : blocks;
}

function warningLines(warning: string): Line[] {
  return wrapped(escapeControls(warning), 4).map((row, index) => [index === 0 ? styled('suspicion', '! ') : '  ', row]);
}
