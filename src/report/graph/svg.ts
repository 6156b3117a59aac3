import { element, escapeMarkup } from '../markup';
import type { Picture } from './graph';
import { layOut, ROW_HEIGHT, STACK_DEPTH, widthOf, type PlacedEdge, type PlacedNode, type Point } from './layout';

const CORNERS = { thread: 18, lock: 2, resource: 0 };

/** The picture as markup. With `interactive`, its nodes take the focus, and those with a target are links. */
export function drawGraph(graph: Picture, { interactive = false, name = 'Wait-for graph' } = {}): string {
  const { width, height, islands } = layOut(graph);
  const parts = islands.map(({ x, y, nodes, edges }) =>
    element(
      'g',
      { transform: `translate(${coordinates({ x, y })})` },
      ...edges.map(drawLine),
      ...edges.map(drawLabel),
      ...nodes.map((node) => drawNode(node, interactive)),
    ),
  );
  const viewBox = `0 0 ${Math.ceil(width)} ${Math.ceil(height)}`;
  const attributes = { class: 'graph', width, height, viewBox, role: 'group', 'aria-label': name };
  return element('svg', attributes, ...parts);
}

function coordinates({ x, y }: Point): string {
  return `${x.toFixed(1)} ${y.toFixed(1)}`;
}

function drawNode(node: PlacedNode, interactive: boolean): string {
  const stack = node.form === 'folded' ? STACK_DEPTH : 0;
  const [rows, width, height] = [node.rows, node.width - stack, node.height - stack];
  const box = (name: string, grow: number, shift = 0): string =>
    element('rect', {
      class: name,
      x: shift - width / 2 - grow,
      y: -shift - height / 2 - grow,
      width: width + 2 * grow,
      height: height + 2 * grow,
      rx: Math.max(0, CORNERS[node.kind] + grow),
    });
  const ends = [-1, 1]
    .map((side) => `M${coordinates({ x: side * (width / 2 - 8), y: -height / 2 })}v${height}`)
    .join('');
  const text = rows.map((row, index) => {
    const y = (index - (rows.length - 1) / 2) * ROW_HEIGHT;
    return element('text', { class: index === 0 ? 'title' : 'detail', y }, escapeMarkup(row));
  });
  const attributes = {
    class: `node ${node.kind} ${node.role} ${node.form}`,
    transform: `translate(${coordinates({ x: node.x - stack / 2, y: node.y + stack / 2 })})`,
    'data-id': node.id,
    role: interactive && node.target ? 'link' : 'img',
    tabindex: interactive ? 0 : undefined,
    'aria-label': `${node.kind} ${node.description.join('; ')}`,
  };
  return element(
    'g',
    attributes,
    element('title', {}, escapeMarkup(node.description.join('\n'))),
    stack ? box('box', 0, stack) + box('box', 0, stack / 2) : '',
    box('box', 0),
    node.role === 'cycle' ? box('inner', -4) : '',
    node.kind === 'resource' ? element('path', { class: 'ends', d: ends }) : '',
    node.role === 'root' ? drawMark(width, height) : '',
    interactive ? box('focus', 5) : '',
    ...text,
  );
}

/** The mark of a stall's root, on the node's corner. */
function drawMark(width: number, height: number): string {
  const transform = `translate(${coordinates({ x: 4 - width / 2, y: 4 - height / 2 })})`;
  return element(
    'g',
    { class: 'mark', transform },
    element('circle', { r: 9 }),
    element('path', { d: 'M0 -5.5v7m0 2v2.2' }),
  );
}

function classOf(edge: PlacedEdge): string {
  return `${edge.kind}${edge.inCycle ? ' cycle' : ''}${edge.inferred ? ' inferred' : ''}`;
}

/** A curve through the route's bends that stops at the back of its arrowhead. */
function drawLine(edge: PlacedEdge): string {
  const [start, before, tip] = [edge.points[0], edge.points.at(-2), edge.points.at(-1)];
  if (!start || !before || !tip) return '';
  const size = edge.inCycle ? 12 : 9;
  const length = Math.hypot(tip.x - before.x, tip.y - before.y) || 1;
  const back = toward(tip, before, size / length);
  const bends = edge.points.slice(1, -1);
  const curves = bends.map((bend, index) => {
    const entry = toward(bend, bends[index - 1] ?? start, 0.5);
    const exit = toward(bend, bends[index + 1] ?? back, 0.5);
    return `L${coordinates(entry)}Q${coordinates(bend)} ${coordinates(exit)}`;
  });
  const barb = (side: number): string =>
    coordinates({ x: back.x + side * (tip.y - back.y), y: back.y - side * (tip.x - back.x) });
  return element(
    'g',
    { class: `edge ${classOf(edge)}`, 'data-from': edge.from, 'data-to': edge.to, 'aria-hidden': 'true' },
    element('path', { class: 'line', d: `M${coordinates(start)}${curves.join('')}L${coordinates(back)}` }),
    element('path', { class: 'head', d: `M${coordinates(tip)}L${barb(0.45)}L${barb(-0.45)}Z` }),
  );
}

function toward(from: Point, to: Point, share: number): Point {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function drawLabel(edge: PlacedEdge): string {
  const width = widthOf(edge.label);
  return element(
    'g',
    { class: `label ${classOf(edge)}`, transform: `translate(${coordinates(edge.labelAt)})`, 'aria-hidden': 'true' },
    element('rect', { x: -width / 2, y: -ROW_HEIGHT / 2, width, height: ROW_HEIGHT }),
    element('text', {}, escapeMarkup(edge.label)),
  );
}
