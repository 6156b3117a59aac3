// Reports each cycle once, however many processes or instances of its locks it was found in.
import type { Frame } from '../../model/frame';
import { someOf } from '../../model/labels/text';
import type { Inversion, OrderStep, RecordedLock } from '../../model/recording';
import { isRuntime } from '../../model/user-code';
import type { Step } from './cycles';
import { familyOf, placeKey, type Describer } from './describe';
import { isSuppressed, type Suppression } from './suppressions';

const MOST_NAMED = 4;

const setKey = (parts: string[]): string => [...new Set(parts)].sort().join('\n');

/** Where both locks are taken in one wrapper, it is the wrapper's callers that tell one step from another. */
function linesKey({ heldAt, wantedAt, heldStack = [], wantedStack = [] }: OrderStep): string {
  const own = (frames: Frame[]): string[] => frames.filter((frame) => !isRuntime(frame)).map(placeKey);
  const [held, wanted] = [own(heldStack), own(wantedStack)];
  const at = held.findIndex((place, index) => index < wanted.length && place !== wanted[index]);
  return at < 0 ? `${placeKey(heldAt)} ${placeKey(wantedAt)}` : `${held[at]} ${wanted[at]}`;
}

/** Two cycles are one inversion if they have the same static locks, or like locks at the same lines. */
function keysOf(cycle: Step[], steps: OrderStep[], describer: Describer): string[] {
  const locks = cycle.map(({ held }) => held);
  const families = locks.map((lock) => familyOf(describer.staticLock(lock)));
  const byLines = setKey(steps.map((step, index) => `${families[index]} ${linesKey(step)}`));
  const statics = locks.flatMap(({ module, address }) => (module ? `${module.path} ${address - module.bias}` : []));
  return statics.length === locks.length ? [byLines, setKey(statics)] : [byLines];
}

function messageFor(locks: RecordedLock[]): string {
  const label = ({ name, kind, address }: RecordedLock): string => name ?? `${kind} ${address}`;
  return locks.length === 2
    ? `Two threads took ${locks.map(label).join(' and ')} in opposite orders, which could deadlock.`
    : `${locks.length} threads took ${someOf(locks, MOST_NAMED, label)} in orders that form a cycle, which could deadlock.`;
}

export function inversionsOf(
  cycles: Step[][],
  describer: Describer,
  suppressions: Suppression[],
): { inversions: Inversion[]; suppressed: number } {
  const known = new Map<string, Inversion>();
  const [inversions, suppressed]: [Inversion[], Inversion[]] = [[], []];
  for (const cycle of cycles) {
    const steps = cycle.map((step) => describer.stepWithStacks(step));
    const list = isSuppressed(steps, suppressions) ? suppressed : inversions;
    // A suppressed cycle must not hide one that is not.
    const keys = keysOf(cycle, steps, describer).map((key) => `${list === suppressed} ${key}`);
    let inversion = keys.map((key) => known.get(key)).find(Boolean);
    if (inversion) inversion.occurrences++;
    else {
      const program = cycle[0]?.order.thread.process.program ?? null;
      inversion = { program, steps, occurrences: 1, message: messageFor(steps.map(({ held }) => held)) };
      list.push(inversion);
    }
    for (const key of keys) known.set(key, inversion);
  }
  return { inversions, suppressed: suppressed.length };
}
