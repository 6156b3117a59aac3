// The lock-order graph of a recording: an arrow from each lock to those that were taken while it was held.
import * as labels from '../../model/labels';
import type { Frame } from '../../model/frame';
import type { OrderStep, RecordedFacts, RecordedLock } from '../../model/recording';
import { markCycle, type GraphEdge, type GraphNode, type Picture, type Scope } from './graph';
import type { Role } from './roles';

/** Beyond these nobody can read the picture, and laying it out takes seconds. */
const [MAX_INVERTED_STEPS, MAX_ORDERS] = [60, 80];

export interface OrderGraph extends Picture {
  /** What the picture leaves out, in words. */
  omissions: string[];
}

/** `related` is the inversions alone, where there are any. */
export function buildOrderGraph({ recording, inversions = [] }: RecordedFacts, scope: Scope): OrderGraph {
  const nodes = new Map<string, GraphNode>();
  const edges: GraphEdge[] = [];
  const lockNode = (lock: RecordedLock, takenAt: Frame, role: Role): string => {
    const id = `o${lock.id}`;
    const rows = [labels.recordedLockLabel(lock), ...(lock.name === null ? [] : [labels.escapeControls(lock.kind)])];
    const target = { place: labels.sourceOf(takenAt) };
    const description = [...rows, `taken in ${labels.recordedPlaceLabel(takenAt)}`];
    if (!nodes.has(id)) nodes.set(id, { id, kind: 'lock', role, form: 'single', rows, description, target });
    return id;
  };
  const link = (from: string, to: string, label: string): GraphEdge => {
    const edge = { from, to, kind: 'holds', label, inferred: false, inCycle: false, returning: false } as const;
    edges.push(edge);
    return edge;
  };

  const pairs = new Set<string>();
  // Inversions may share a step.
  const stepLinks = new Map<string, GraphEdge[]>();
  const linksOf = (step: OrderStep): GraphEdge[] => {
    const key = JSON.stringify([pairOf(step), step.tid, step.heldAt, step.wantedAt]);
    const known = stepLinks.get(key);
    if (known) return known;
    const [held, node] = [lockNode(step.held, step.heldAt, 'cycle'), stepNode(step, `s${stepLinks.size}`)];
    nodes.set(node.id, node);
    const links = [
      link(held, node.id, 'held by'),
      link(node.id, lockNode(step.wanted, step.wantedAt, 'cycle'), 'then takes'),
    ];
    stepLinks.set(key, links);
    pairs.add(pairOf(step));
    return links;
  };
  let drawnInversions = 0;
  for (const { steps } of inversions) {
    if (stepLinks.size + steps.length > MAX_INVERTED_STEPS) continue;
    markCycle(steps.flatMap(linksOf));
    drawnInversions++;
  }
  const others = scope === 'related' && drawnInversions > 0 ? [] : (recording?.orders ?? []);
  for (const step of others.filter((each) => !pairs.has(pairOf(each))).slice(0, MAX_ORDERS)) {
    const [held, wanted] = [lockNode(step.held, step.heldAt, 'other'), lockNode(step.wanted, step.wantedAt, 'other')];
    link(held, wanted, `then, ${labels.framePlace(step.wantedAt) ?? 'somewhere'}`);
    pairs.add(pairOf(step));
  }

  const [cycles, orders] = [inversions.length - drawnInversions, (recording?.orderCount ?? 0) - pairs.size];
  const omissions = [
    recording &&
      recording.status !== 'empty' &&
      recording.orderCount === 0 &&
      'No lock was recorded as taken while another was held.',
    cycles > 0 && `${labels.counted(cycles, 'more inversion does', 'more inversions do')} not fit in the graph.`,
    orders > 0 && `${labels.counted(orders, 'other pair of locks is', 'other pairs of locks are')} hidden.`,
  ];
  return { nodes: [...nodes.values()], edges, omissions: omissions.filter((sentence) => typeof sentence === 'string') };
}

function pairOf({ held, wanted }: OrderStep): string {
  return `${held.id} ${wanted.id}`;
}

function stepNode(step: OrderStep, id: string): GraphNode {
  const places = [
    `first ${labels.recordedPlaceLabel(step.heldAt)}`,
    `then ${labels.recordedPlaceLabel(step.wantedAt)}`,
  ];
  return {
    id,
    kind: 'thread',
    role: 'other',
    form: 'single',
    rows: [labels.stepThreadLabel(step), ...places],
    description: [labels.stepLabel(step), ...places],
    target: { place: labels.sourceOf(step.wantedAt) },
  };
}
