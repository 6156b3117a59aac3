/**
 * How the picture and its legend look, in the saved page and in the panel. Each of those defines the colours:
 * --paper, --ink, --faint, --line, --rail, --quiet, --thread, --lock, --alarm, --warning, --link and --focus, and a
 * monospaced --code-font.
 * Shape, weight and dashes carry every meaning, so that none rests on colour.
 */
export const GRAPH_STYLE = `
.graph { display: block; font: 12px var(--code-font); font-variant-ligatures: none; }
.graph text { fill: var(--ink); text-anchor: middle; dominant-baseline: central; white-space: pre; }
.graph .title { font-weight: bold; }
.graph .box { fill: var(--thread); stroke: var(--line); stroke-width: 1.2; }
.graph :is(.lock, .resource) .box { fill: var(--lock); }
.graph .idle .box { fill: var(--quiet); }
.graph .ends { stroke: var(--line); }
.graph .missing .box { fill: var(--paper); stroke-dasharray: 2 4; }
.graph .cycle .box, .graph .finding .box { stroke: var(--alarm); stroke-width: 2.5; }
.graph .root .box { stroke: var(--warning); stroke-width: 3; }
.graph .mark circle { fill: var(--warning); }
.graph .mark path { stroke: var(--paper); stroke-width: 2.4; }
.graph .inner { fill: none; stroke: var(--alarm); }
.graph .focus { fill: none; stroke-width: 2; }
.graph .node:focus { outline: none; }
.graph .node:focus .focus, .graph .node[role='link']:hover .focus { stroke: var(--focus); }
.graph .node[role='link'] { cursor: pointer; }
.graph .line { fill: none; stroke: var(--line); stroke-width: 1.2; }
.graph .waits .line { stroke-dasharray: 6 4; }
.graph .head { fill: var(--line); }
.graph .cycle .line { stroke: var(--alarm); stroke-width: 3; }
.graph .cycle .head { fill: var(--alarm); }
.graph .inferred .line { stroke-dasharray: 0.1 5; stroke-linecap: round; }
.graph .inferred:not(.cycle) .line { stroke-width: 2.2; }
.graph .inferred .head { fill: var(--paper); stroke: var(--line); stroke-width: 1.4; }
.graph .inferred.cycle .head { stroke: var(--alarm); }
.graph .label rect { fill: var(--paper); }
.graph .label text { fill: var(--faint); }
.graph .label.cycle text { fill: var(--ink); font-weight: bold; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 0; padding: 0; color: var(--faint); }
.legend li { display: flex; align-items: center; gap: 6px; }
.legend li::before { content: ''; box-sizing: border-box; width: 22px; height: 13px; border: 1px solid var(--line); }
.legend .thread::before { border-radius: 7px; background: var(--thread); }
.legend .lock::before { background: var(--lock); }
.legend .waits::before { height: 0; border-width: 2px 0 0; border-style: dashed; }
.legend .holds::before { height: 0; border-width: 2px 0 0; }
.legend .inferred::before { height: 0; border-width: 2px 0 0; border-style: dotted; }
.legend .dot::before { width: 7px; height: 7px; border-radius: 50%; background: var(--line); }
.legend .ring::before { height: 0; border: solid var(--alarm); border-width: 3px 0 0; }
.legend .root::before { border: 3px solid var(--warning); border-radius: 7px; }
.order { --alarm: var(--warning); }
.legend .cycle::before { border: 4px double var(--alarm); }
`;
