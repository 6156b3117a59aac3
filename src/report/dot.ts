import type { Snapshot } from '../model/snapshot';
import { buildGraph } from './graph/build';
import { omissionsOf, type GraphEdge, type GraphNode } from './graph/graph';
import { targetSummary, verdictOf } from '../model/labels';

const ALARM = '"#c4262e"';
/** Graphviz refuses a quoted string of more than 16,384 bytes. */
const MAX_ROW = 200;

export function renderDot(snapshot: Snapshot): string {
  const graph = buildGraph(snapshot, 'all');
  const title = [verdictOf(snapshot).text, targetSummary(snapshot.target), ...omissionsOf(graph)];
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
    ...(node.role === 'cycle' ? ['peripheries=2'] : []),
  ];
  return `${node.id} [${attributes.join(', ')}]`;
}

function edgeStatement(edge: GraphEdge): string {
  const attributes = [
    `label=${quoted([` ${edge.label} `])}`,
    ...(edge.kind === 'waits' ? ['style=dashed'] : []),
    ...(edge.inCycle ? [`color=${ALARM}`, 'penwidth=2.5'] : []),
  ];
  return `${edge.from} -> ${edge.to} [${attributes.join(', ')}]`;
}
