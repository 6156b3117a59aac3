import { CARD_GAP, INDENT, ROW_HEIGHT } from './layout';
import { MAX_DEPTH } from './tree';

const DEPTHS = Array.from(
  { length: MAX_DEPTH + 1 },
  (_, depth) => `.stacks .depth-${depth} { margin-left: ${depth * INDENT}px; }`,
);

/** A card of a known height need not be laid out while it is out of view. The page's policy allows no inline style. */
const HEIGHTS = Array.from(
  { length: 24 },
  (_, rows) => `.stacks.long .rows-${rows + 1} { height: ${(rows + 1) * ROW_HEIGHT}px; content-visibility: auto; }`,
);

/** How the stacks look, in the saved page and in the panel. The colours are those that the graph's style names. */
export const STACKS_STYLE = `
.stacks { position: relative; display: flex; align-items: start; max-width: 820px; font-size: 12px; font-variant-ligatures: none; }
.stacks .calls { position: absolute; fill: none; stroke: var(--line); pointer-events: none; }
.stacks .cards { flex: 1; min-width: 0; }
.stacks .arrows { flex: none; overflow: visible; }
${[...DEPTHS, ...HEIGHTS].join('\n')}

.stacks .card { position: relative; margin-bottom: ${CARD_GAP}px; border-radius: 6px; overflow: clip; }
/* Drawn over the rows, since a real border would move them away from their arrows. */
.stacks .card::after { content: ''; position: absolute; inset: 0; border: 1px solid var(--rail); border-radius: inherit; pointer-events: none; }
.stacks .card:is(.cycle, .finding)::after { border: 2px solid var(--alarm); }
.stacks .card.root::after { border: 2px solid var(--warning); }

.stacks .row { position: relative; display: flex; align-items: center; gap: 6px; height: ${ROW_HEIGHT}px; padding: 0 8px 0 26px; line-height: 16px; }
.stacks .row.unfolded { padding-left: 38px; }
.stacks .row span { flex: none; overflow: hidden; white-space: pre; text-overflow: ellipsis; }
.stacks .row .name { flex: 0 1 auto; font-family: var(--code-font); }
.stacks .row .detail { flex: 1 1 0; color: var(--faint); }
.stacks .row .aside { max-width: 45%; margin-left: auto; color: var(--faint); }
.stacks .row .who { font-weight: 600; }
.stacks .frame.placed .aside { color: var(--link); }
.stacks .library .name { color: var(--faint); font-style: italic; }

.stacks .heading { background: var(--thread); }
.stacks :is(.heading, .thread, .activity) .name { font-family: inherit; }
.stacks :is(.heading, .activity.root) .name { font-weight: 600; }
.stacks .heading .aside { padding: 0 7px; border: 1px solid; border-radius: 8px; font-size: 11px; line-height: 14px; }
.stacks .heading:is(.cycle, .finding) .aside { color: var(--alarm); font-weight: 600; }
.stacks .heading.root .aside { color: var(--warning); font-weight: 600; }
.stacks :is(.idle, .depth-0) .heading { background: var(--quiet); }

.stacks .row.hold { background: var(--lock); }
.stacks :is(.frame, .library):has(+ .hold) { background: var(--lock); }
/* A theme without tints sets --band, so that it still shows which frame a lock belongs to. */
.stacks .row { box-sizing: border-box; border: 0 dashed var(--band, transparent); }
.stacks :is(.frame, .library):has(+ .hold) { border-top-width: 1px; }
.stacks :is(.hold:not(:has(+ .hold)), .heading:not(:last-child)) { border-bottom-width: 1px; }
.stacks :is(.hold, .wait) .name { font-weight: 600; }
.stacks .wait.idle .name { font-weight: normal; }
.stacks .hold .name { padding: 0 5px; border: 1px solid var(--line); border-radius: 2px; background: var(--paper); }
.stacks .hold:is(.cycle, .finding) .name { border-color: var(--alarm); }
.stacks .hold.inferred .name { border-style: dashed; }

/* A padlock, an hourglass and a fold's chevron, made of borders: the page may load no picture or font. */
.stacks .row::before, .stacks .hold::after { position: absolute; box-sizing: border-box; left: 9px; border: 0 solid var(--faint); }
.stacks .hold::before { content: ''; top: 10px; width: 10px; border-top-width: 7px; border-radius: 1.5px; }
.stacks .hold::after { content: ''; top: 4px; left: 10px; width: 8px; height: 7px; border-width: 1.5px 1.5px 0; border-radius: 4px 4px 0 0; }
.stacks .wait::before { content: ''; top: 6px; left: 10px; border-width: 5px 4px; border-inline-color: transparent; forced-color-adjust: none; }
.stacks .wait:is(.cycle, .finding)::before { border-block-color: var(--alarm); }
.stacks .folded[role]::before { content: ''; top: 8px; width: 6px; height: 6px; border-width: 1px 1px 0 0; rotate: 45deg; }
.stacks .folded[aria-expanded='true']::before { top: 6px; left: 11px; rotate: 135deg; }

.stacks .arrow { --arrow: var(--line); fill: var(--arrow); stroke: var(--arrow); stroke-width: 1.3; }
.stacks .arrow.cycle { --arrow: var(--alarm); stroke-width: 2.4; }
.stacks .arrow .line { fill: none; }
.stacks .arrow .head { stroke-width: 1.2; }
.stacks .arrow.inferred .line { stroke-dasharray: 0.1 4.5; stroke-linecap: round; stroke-width: 2.2; }
.stacks .arrow.inferred .head { fill: var(--paper); }
.stacks .arrow circle { stroke: transparent; stroke-width: 12; }
.stacks .arrow:is(.lit, :hover) { --arrow: var(--focus); stroke-width: 3; }
.stacks .arrow.crowded:not(.lit, :hover) .line { display: none; }

.stacks .row:is([role='link'], [role='button']) { cursor: pointer; }
.stacks .row[role]:hover { background-image: linear-gradient(color-mix(in srgb, var(--ink) 7%, transparent) 0 0); }
.stacks .row.lit { box-shadow: inset -5px 0 var(--focus); }
.stacks .row[aria-current] { box-shadow: inset 5px 0 var(--focus); }
.stacks .row:focus { outline: 1px solid var(--focus); outline-offset: -3px; }
`;
