import {
  escapeControls,
  lockLabel,
  processLabel,
  resourceLabel,
  someOf,
  threadLabel,
  type Lookup,
} from '../../model/labels';
import { isReadLocked } from '../../model/lock';
import type { Finding, Thread } from '../../model/snapshot';
import { isNamedPipe } from '../../model/wait-edge';
import {
  explanation,
  HANDLER_CAUSE,
  isInHandler,
  lockWantedBy,
  NAMED_AT_MOST,
  names,
  type Cause,
  type Explanation,
} from '../sentences';

export function explainCycle(kind: Finding['kind'], cycle: Thread[], lookup: Lookup): Explanation {
  const timed = cycle.filter(({ wait }) => wait?.timed);
  const notes = [
    timed.length > 0 &&
      `The wait of ${names(timed)} has a timeout, so the cycle ends by itself unless the wait is retried.`,
    kind === 'probable-deadlock' && doubtsOf(cycle, lookup),
  ];
  return explanation(`${storyOf(cycle, lookup)}.`, notes, causeOf(cycle, lookup));
}

function storyOf(cycle: Thread[], lookup: Lookup): string {
  const steps = cycle.slice(0, NAMED_AT_MOST).map(({ tid }, index) => {
    const [next, edge] = [cycle[(index + 1) % cycle.length], lookup.edge(tid)];
    const other = cycle.length === 1 || !next ? 'itself' : threadLabel(next);
    if (!edge || edge.resource.kind === 'thread') return `waits to join ${other}`;
    const wanted = `waits for ${resourceLabel(edge.resource, lookup)}`;
    if (edge.resource.kind === 'child') return edge.blockers.length === 1 ? wanted : `${wanted}, and so for ${other}`;
    if (edge.needs === 'any' && edge.resource.kind !== 'file-lock') return `${wanted}, and so for ${other}`;
    if (
      next?.wait?.kind === 'rwlock-write' &&
      lockWantedBy(next.tid, lookup) === lockWantedBy(tid, lookup) &&
      cycle.length > 1 &&
      cycle[index]?.wait?.kind === 'rwlock-read'
    )
      return `${wanted}, behind ${other}`;
    return `${wanted}, ${cycle.length === 1 ? 'which it holds itself' : `held by ${other}`}`;
  });
  const rest = cycle.length > NAMED_AT_MOST ? `, and so on round a cycle of ${cycle.length} threads` : '';
  return `${names(cycle.slice(0, 1))} ${steps.join(', which ')}${rest}`;
}

/** What keeps the cycle from being certain. */
function doubtsOf(cycle: Thread[], lookup: Lookup): string {
  const doubts = cycle.flatMap(({ tid }, index) => {
    const [edge, lock, next] = [lookup.edge(tid), lockWantedBy(tid, lookup), cycle[(index + 1) % cycle.length]];
    if (!edge || !next) return [];
    if (edge.needs === 'any' && !edge.complete) {
      const what = resourceLabel(edge.resource, lookup);
      if (edge.resource.kind === 'pipe' && isNamedPipe(edge.resource.file))
        return `another process could still open ${escapeControls(edge.resource.file)}`;
      if (lock && edge.blockers.every((other) => lookup.otherProcessOf(other) === lookup.otherProcessOf(tid)))
        return `a signal handler could still end the wait for ${what}`;
      return lock
        ? `a process that is yet to start could still act on ${what}`
        : `a process that could not be read may yet end the wait for ${what}`;
    }
    if (edge.evidence !== 'inferred' || !lock) return [];
    const basis = lock.holders?.find((holder) => holder.tid === next.tid)?.basis ?? 'its stack';
    return `that ${threadLabel(next)} holds ${lockLabel(lock)} is inferred from ${basis}`;
  });
  const said = [...new Set(doubts)];
  const shown = said.length > NAMED_AT_MOST ? someOf(said, 2, String) : said.join(', and ');
  return `It is not certain: ${shown || 'a thread that could end one of these waits is only probably stuck'}.`;
}

function causeOf(cycle: Thread[], lookup: Lookup): Cause | undefined {
  const usual = (code: string, text: string): Cause => ({ code, text: `Usual cause: ${text}` });
  const resources = cycle.flatMap(({ tid }) => lookup.edge(tid)?.resource ?? []);
  const has = (kind: string): boolean => resources.some((resource) => resource.kind === kind);
  const locks = cycle.flatMap(({ tid }) => lockWantedBy(tid, lookup) ?? []);
  const waits = (kind: string): boolean => cycle.some(({ wait }) => wait?.kind === kind);
  const full = resources.filter((resource) => resource.kind === 'pipe' && resource.wants === 'room');

  if (has('pipe') && has('child')) {
    return full.length > 0
      ? usual('wait-before-read', 'waiting for a child before reading its output.')
      : usual('input-left-open', 'waiting for a child whose input has not been closed.');
  }
  if (has('pipe')) {
    if (full.length === resources.length)
      return usual('both-write', 'each side writes more than a pipe holds before it reads.');
    return undefined;
  }
  if (has('child')) {
    const [pid] = resources.flatMap((resource) => (resource.kind === 'child' ? resource.pids : []));
    return usual(
      'wait-holding',
      `waiting for a child, here ${processLabel(pid ?? 0, lookup)}, while holding a lock that it needs.`,
    );
  }
  if (locks.some(({ kind }) => kind === 'cond' || kind === 'semaphore' || kind === 'barrier')) return undefined;
  if (cycle.some(isInHandler)) return { code: 'signal-handler', text: `Likely cause: ${HANDLER_CAUSE}.` };
  if (resources.every(({ kind }) => kind === 'thread')) return usual('mutual-join', 'threads that join each other.');
  if (has('thread')) return usual('join-holding', 'joining a thread while holding a lock that it needs.');
  if (has('file-lock') && cycle.length === 1)
    return usual('relock', 'locking a file again through a second descriptor.');
  if (new Set(locks).size === 1 && locks.length === cycle.length && locks.every(isReadLocked)) {
    return waits('rwlock-read')
      ? usual('reread', 'a read lock taken again behind a waiting writer.')
      : usual('upgrade', 'asking to write while still holding the read lock.');
  }
  if (
    locks.length > 0 &&
    locks.every((lock) => lock.kind === 'once' || (lock.kind === 'futex' && lock.role === 'static'))
  ) {
    return usual(
      'initialisers',
      cycle.length === 1 ? 'an initialiser that needs its own result.' : 'initialisers that need each other.',
    );
  }
  if (cycle.length === 1) {
    return {
      code: 'relock',
      text: 'Usual causes: a function that holds the lock calls one that takes it, or an early return skipped the unlock.',
    };
  }
  const role = locks.map((lock) => lock.kind === 'libc' && lock.role).find(Boolean);
  const hidden =
    role === 'loader'
      ? ' dlopen holds the loader lock while it runs constructors.'
      : role === 'FILE'
        ? ' Every stdio call locks its stream.'
        : '';
  return usual('lock-order', `the same locks taken in different orders.${hidden}`);
}
