// A suppressions file: one `KIND:PATTERN` a line. An inversion is left out if any rule matches any of its steps.
import { LockscopeError } from '../../model/errors';
import type { Frame } from '../../model/frame';
import type { OrderStep } from '../../model/recording';

export type Suppression = (step: OrderStep) => boolean;

type Subjects = (step: OrderStep) => (string | null | undefined)[];

const framesOf = (step: OrderStep): Frame[] => [
  ...(step.heldStack ?? [step.heldAt]),
  ...(step.wantedStack ?? [step.wantedAt]),
];

/** `src/bank.c:12`, `bank.c:12`, and both without the line. */
function spellingsOf({ file, path = file, line }: Frame): string[] {
  const tails = (path ?? '').split('/').map((_, index, parts) => parts.slice(index).join('/'));
  return file ? [file, ...tails].flatMap((name) => [name, `${name}:${line}`]) : [];
}

const SUBJECTS = new Map<string, Subjects>([
  ['lock', ({ held, wanted }) => [held.name, wanted.name]],
  ['function', (step) => framesOf(step).map((frame) => frame.function)],
  ['file', (step) => framesOf(step).flatMap(spellingsOf)],
  ['module', (step) => framesOf(step).map(({ module }) => module)],
]);

/** `*` stands for any text, and all else for itself. */
function matches(pattern: string, text: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return text === pattern;
  let at = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.startsWith(first) && text.endsWith(last) && at <= text.length - last.length;
}

export function parseSuppressions(text: string, file: string): Suppression[] {
  return text.split('\n').flatMap((raw, index): Suppression[] => {
    const line = raw.replace(/(^|\s)#.*/s, '').trim();
    if (!line) return [];
    const [, kind = '', pattern = ''] = /^(\w+):\s*(.+)$/.exec(line) ?? [];
    const subjects = SUBJECTS.get(kind);
    if (subjects) return [(step) => subjects(step).some((subject) => subject && matches(pattern, subject))];
    const message = `Line ${index + 1} of ${file} is no suppression. Write lock:, function:, file: or module: and a pattern.`;
    throw new LockscopeError(message, { code: 'bad-suppression', file, line: index + 1 });
  });
}

export function isSuppressed(steps: OrderStep[], suppressions: Suppression[]): boolean {
  return suppressions.some((suppression) => steps.some(suppression));
}
