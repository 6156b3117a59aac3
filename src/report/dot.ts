import type { Snapshot } from '../model/snapshot';
import { buildGraph } from './graph/build';
import { omissionsOf, type GraphEdge, type GraphNode } from './graph/graph';
import { buildOrderGraph } from './graph/order';
import { targetSummary, verdictOf } from '../model/labels';

const ALARM = '"#c4262e"';
const WARNING = '"#8a6100"';
/** Graphviz refuses a quoted string of more than 16,384 bytes. */
const MAX_ROW = 200;

/** The wait-for graph. A recorded job that has ended has no threads left, and gets its lock-order graph. */
export function renderDot(snapshot: Snapshot): string {
  const [waits, order] = [buildGraph(snapshot, 'all'), snapshot.reason === 'end' && buildOrderGraph(snapshot, 'all')];
  const graph = order || waits;
  const title = [
    verdictOf(snapshot).text,
    targetSummary(snapshot.target),
    ...(order ? order.omissions : omissionsOf(waits)),
  ];
  const statements = [
    `graph [label=${quoted(title)}, labelloc=t, fontname="sans-serif"]`,
    'node [shape=box, fontname="monospace", fontsize=11, margin="0.18,0.08"]',
    'edge [fontname="sans-serif", fontsize=10]',
    ...graph.nodes.map(nodeStatement),
    ...graph.edges.map(edgeStatement),
  ];
  return `digraph lockscope {\n${statements.map((statement) => `  ${statement};\n`).join('')}}\n`;
}

/** Graphviz reads both backslash escapes and HTML entities in a label. */
function quoted(rows: string[]): string {
  const short = rows.map((row) => (row.length > MAX_ROW ? `${[...row].slice(0, MAX_ROW).join('')}…` : row));
  return `"${short.map((row) => row.replace(/["\\]/g, '\\$&').replace(/&(?=#?\w+;)/g, '&amp;')).join('\\n')}"`;
}

function nodeStatement(node: GraphNode): string {
  const style = [node.form === 'missing' ? 'dotted' : 'filled', ...(node.kind === 'thread' ? ['rounded'] : [])];
  const attributes = [
    `label=${quoted(node.rows)}`,
    `style="${style.join(',')}"`,
    `fillcolor="${node.kind === 'thread' ? '#e8f1fd' : '#fdf3d8'}"`,
    ...(node.role === 'cycle' || node.role === 'finding' ? [`color=${ALARM}`, 'penwidth=2'] : []),
    ...(node.role === 'root' ? [`color=${WARNING}`, 'penwidth=3'] : []),
    ...(node.role === 'cycle' ? ['peripheries=2'] : []),
  ];
  return `${node.id} [${attributes.join(', ')}]`;
}

function edgeStatement(edge: GraphEdge): string {
  const attributes = [
    `label=${quoted([` ${edge.label} `])}`,
    ...(edge.inferred ? ['style=dotted', 'arrowhead=empty'] : edge.kind === 'waits' ? ['style=dashed'] : []),
    ...(edge.inCycle ? [`color=${ALARM}`, 'penwidth=2.5'] : []),
  ];
  return `${edge.from} -> ${edge.to} [${attributes.join(', ')}]`;
}
