import { Graph as DagreGraph, layout as runDagre } from '@dagrejs/dagre';
import { eastAsianWidth } from 'get-east-asian-width';
import { groupBy } from '../../model/group-by';
import type { GraphEdge, GraphNode, Picture } from './graph';

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

/** `x` and `y` are the centre, and `rows` are cut to fit. */
export type PlacedNode = GraphNode & Point & Size;
export type PlacedEdge = GraphEdge & { points: Point[]; labelAt: Point };

/** A connected part of the graph, in its own coordinates, and where its corner is in the whole. */
export interface Island extends Point, Size {
  nodes: PlacedNode[];
  edges: PlacedEdge[];
}

export interface Layout extends Size {
  islands: Island[];
}

// The picture is set in a monospaced font, so text can be measured with no browser.
export const ROW_HEIGHT = 17;
/** A folded node is a stack of boxes, this much larger than one. */
export const STACK_DEPTH = 8;
const COLUMN_WIDTH = 7.3;
const MAX_COLUMNS = 44;
const PADDING = { x: 16, y: 8 };
const MARGIN = 16;
/** A part with more edges than this is laid out only once. */
const MAX_UNTANGLED = 40;
/** Parts are set side by side up to this width, so that a large picture scrolls in one direction. */
const ROW_WIDTH = 800;

export function widthOf(text: string): number {
  return [...text].reduce((sum, character) => sum + eastAsianWidth(character.codePointAt(0) ?? 0), 0) * COLUMN_WIDTH;
}

/** Cuts the middle, since a name's last member and a place's line tell the most. */
function fitted(text: string): string {
  const characters = [...text];
  if (characters.length <= MAX_COLUMNS) return text;
  return [...characters.slice(0, MAX_COLUMNS / 2 - 3), '…', ...characters.slice(-MAX_COLUMNS / 2 - 2)].join('');
}

/** Lays out each connected part alone, then sets the parts in rows: dagre would put them all side by side. */
export function layOut(graph: Picture): Layout {
  const islands = connectedParts(graph).map(untangled);
  const limit = Math.max(ROW_WIDTH, ...islands.map((island) => island.width));
  const whole = { width: 0, height: 0, islands };
  let corner = { x: 0, y: 0 };
  for (const island of islands) {
    if (corner.x + island.width > limit) corner = { x: 0, y: whole.height };
    Object.assign(island, corner);
    corner.x += island.width;
    whole.width = Math.max(whole.width, corner.x);
    whole.height = Math.max(whole.height, corner.y + island.height);
  }
  return whole;
}

function connectedParts({ nodes, edges }: Picture): Picture[] {
  const parents = new Map<string, string>();
  const root = (id: string): string => (parents.has(id) ? root(parents.get(id) ?? id) : id);
  for (const { from, to } of edges) if (root(from) !== root(to)) parents.set(root(from), root(to));
  const edgesByRoot = groupBy(edges, (edge) => root(edge.from));
  return [...groupBy(nodes, (node) => root(node.id))].map(([id, part]) => ({
    nodes: part,
    edges: edgesByRoot.get(id) ?? [],
  }));
}

/** dagre's result depends on the order of its input, and even a ring with one waiter can come out crossed. */
function untangled(part: Picture): Island {
  const first = layOutIsland(part);
  if (part.edges.length > MAX_UNTANGLED || crossingsOf(first) === 0) return first;
  const second = layOutIsland({ ...part, edges: part.edges.toReversed() });
  return crossingsOf(second) < crossingsOf(first) ? second : first;
}

export function crossingsOf({ edges }: Island): number {
  const segments = edges.flatMap(({ points }) => points.slice(1).map((to, at) => ({ from: points[at] ?? to, to })));
  type Segment = (typeof segments)[number];
  const side = ({ from, to }: Segment, { x, y }: Point): number =>
    (to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x);
  const divides = (a: Segment, b: Segment): boolean => side(a, b.from) * side(a, b.to) < 0;
  return segments.flatMap((a) => segments.filter((b) => divides(a, b) && divides(b, a))).length / 2;
}

function layOutIsland(part: Picture): Island {
  // dagre writes its results into the objects that it is given.
  const frame = { nodesep: 28, ranksep: 46, marginx: MARGIN, marginy: MARGIN, width: 0, height: 0 };
  const dagre = new DagreGraph({ multigraph: true }).setGraph(frame);
  const nodes = part.nodes.map((node): PlacedNode => {
    const rows = node.rows.map(fitted);
    const stack = node.form === 'folded' ? STACK_DEPTH : 0;
    const width = Math.max(...rows.map(widthOf)) + 2 * PADDING.x + stack;
    const placed = { ...node, rows, x: 0, y: 0, width, height: rows.length * ROW_HEIGHT + 2 * PADDING.y + stack };
    dagre.setNode(node.id, placed);
    return placed;
  });
  const routes = part.edges.map((edge, index) => {
    const label = { width: widthOf(edge.label), height: ROW_HEIGHT, labelpos: 'c', x: 0, y: 0 };
    const route = { ...label, weight: edge.inCycle ? 4 : 1, points: [] as Point[] };
    const [v, w] = edge.returning ? [edge.to, edge.from] : [edge.from, edge.to];
    dagre.setEdge({ v, w, name: String(index) }, route);
    return { edge, route };
  });
  runDagre(dagre);
  const edges = routes.map(({ edge, route: { points, x, y } }) => ({
    ...edge,
    points: edge.returning ? points.toReversed() : points,
    labelAt: { x, y },
  }));
  return { x: 0, y: 0, width: frame.width, height: frame.height, nodes, edges };
}
