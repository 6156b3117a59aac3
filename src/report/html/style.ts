import { GRAPH_STYLE } from '../graph/style';
import { STACKS_STYLE } from '../stacks/style';

export const PAGE_STYLE = `
:root {
  color-scheme: light dark;
  --paper: #ffffff; --ink: #1f2328; --faint: #59636e; --line: #6e7781; --thread: #e8f1fd; --lock: #fdf3d8;
  --alarm: #c4262e; --warning: #8a6100; --good: #1a7f37; --focus: #0b62c4; --link: #0b62c4;
  --rail: #b6bec8; --quiet: #f1f3f5;
  --code-font: ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --paper: #16191d; --ink: #e3e7eb; --faint: #9da7b1; --line: #8b949e; --thread: #1b2c42; --lock: #382f16;
    --alarm: #ff7b72; --warning: #e3b341; --good: #56d364; --focus: #79b8ff; --link: #79b8ff;
    --rail: #4a535e; --quiet: #22272d;
  }
}
body { margin: 24px auto; padding: 0 24px; max-width: 1100px; font: 14px/1.5 system-ui, sans-serif; }
body { background: var(--paper); color: var(--ink); }
h1 { margin: 0; line-height: 1.3; overflow-wrap: anywhere; font-size: 22px; }
h2 { margin: 24px 0 8px; font-size: 16px; }
p { margin: 4px 0; }
summary { margin: 8px 0; cursor: pointer; }
.picture, pre { margin: 8px 0; overflow: auto; border: 1px solid color-mix(in srgb, var(--line) 35%, transparent); border-radius: 6px; }
.picture { max-height: 85vh; }
.picture .graph { margin: auto; }
pre { padding: 12px 16px; font: 13px/1.45 var(--code-font); font-variant-ligatures: none; }
.hang { color: var(--alarm); }
.suspicion, .stall { color: var(--warning); }
.clear { color: var(--good); }
.faint { color: var(--faint); }
pre .place { color: var(--focus); }
pre .hang, pre .suspicion, pre .stall, pre .clear, pre .heading, pre .thread { font-weight: bold; }
table { width: 100%; border-collapse: collapse; font-size: 13px; }
th, td { padding: 4px 12px 4px 0; border-bottom: 1px solid var(--quiet); text-align: left; overflow-wrap: anywhere; }
th { color: var(--faint); font-weight: normal; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
code { font: 12.5px var(--code-font); font-variant-ligatures: none; }
.bar { display: block; width: 100%; min-width: 120px; height: 12px; fill: var(--warning); }
.steps { table-layout: fixed; }
.steps th:is(:nth-child(3), :nth-child(5)) { width: 25%; }
.share { width: 22%; }
.inversion { margin: 12px 0; padding: 2px 0 2px 14px; border-left: 3px solid var(--warning); }
.points { margin: 6px 0; padding-left: 20px; }
.stacks { max-height: 1600px; margin: 8px 0; overflow: auto; }
${GRAPH_STYLE}${STACKS_STYLE}`;
