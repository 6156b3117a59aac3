// A legend lists only what its picture has.
import { element } from '../markup';
import { LANES, layOutStacks } from '../stacks/layout';
import type { Stacks } from '../stacks/stacks';
import type { Picture } from './graph';

function legend(entries: [style: string, text: string, present: boolean][]): string {
  const items = entries.flatMap(([style, text, present]) => (present ? element('li', { class: style }, text) : []));
  return element('ul', { class: 'legend', 'aria-label': 'Legend' }, ...items);
}

export function graphLegend({ nodes, edges }: Picture): string {
  return legend([
    ['thread', 'thread', nodes.length > 0],
    ['lock', nodes.some(({ kind }) => kind === 'resource') ? 'lock, pipe or child' : 'lock', nodes.length > 0],
    ['waits', 'waits for', edges.length > 0],
    ['holds', 'held by', edges.length > 0],
    ['inferred', 'inferred', edges.some(({ inferred }) => inferred)],
    ['cycle', 'in a cycle', edges.some(({ inCycle }) => inCycle)],
    ['root', 'root of a stall', nodes.some(({ role }) => role === 'root')],
  ]);
}

export function orderLegend({ nodes, edges }: Picture): string {
  return legend([
    ['lock', 'lock', nodes.length > 0],
    ['holds', 'taken before', edges.length > 0],
    ['cycle', 'in an inversion: a possible deadlock', edges.some(({ inCycle }) => inCycle)],
  ]);
}

export function stacksLegend(stacks: Stacks): string {
  const { cards, arrows } = stacks;
  return legend([
    ['lock', 'holds a lock', cards.some(({ rows }) => rows.some(({ kind }) => kind === 'hold'))],
    ['holds', 'waits for', arrows.length > 0],
    ['inferred', 'inferred', arrows.some(({ inferred }) => inferred)],
    ['dot', 'point at a dot for its arrow', layOutStacks(stacks).bundles.some(({ lane }) => lane === LANES)],
    ['ring', 'in a cycle', arrows.some(({ inCycle }) => inCycle)],
    ['root', 'root of a stall', cards.some(({ role }) => role === 'root')],
  ]);
}
