import { randomBytes } from 'node:crypto';
import { escapeMarkup, lockedDownPage } from '../../report/markup';

export interface PageSources {
  script: string;
  style: string;
  /** Where the policy lets the style sheet come from. */
  origin: string;
}

/** The panel's skeleton. It holds nothing from the target: that arrives in messages to src/webview/main.ts. */
export function panelPage({ script, style, origin }: PageSources): string {
  const nonce = randomBytes(16).toString('base64');
  const body = `<body class="empty">
<header><h1 id="verdict" aria-live="polite"></h1><p id="target"></p></header>
<nav>
  <div id="tabs" role="tablist" aria-label="Picture">
    <button id="stacks-tab" role="tab" aria-controls="view">Parallel Stacks</button>
    <button id="graph-tab" role="tab" aria-controls="view">Wait-For Graph</button>
    <button id="order-tab" role="tab" aria-controls="view">Lock Order</button>
  </div>
  <div id="controls">
    <label><input type="checkbox" id="show-all"><span id="show-all-text"></span></label>
    <button id="zoom-out" title="Zoom out (-)" aria-label="Zoom out">&minus;</button>
    <button id="zoom-in" title="Zoom in (+)" aria-label="Zoom in">+</button>
    <button id="fit" title="Fit the whole graph (0)">Fit</button>
  </div>
</nav>
<main id="view" role="tabpanel">
  <div id="frame" tabindex="0" role="application"
    aria-label="Graph. Tab moves between nodes, Enter goes to one, arrows pan, plus and minus zoom, 0 fits."></div>
  <div id="stacks" role="application"
    aria-label="Stacks. Up and Down move by row, Page Up and Page Down by card. Enter selects a frame or opens a fold. Right follows a wait to its lock, and Left goes back, or to the caller."></div>
  <p id="notice" role="status"></p>
</main>
<footer>
  <div id="legend"></div>
  <p id="omissions"></p>
  <p id="stale" role="status">Stale: the program has run on since this snapshot.</p>
</footer>
<script nonce="${nonce}" src="${escapeMarkup(script)}"></script>
</body>`;
  const head = `<link rel="stylesheet" href="${escapeMarkup(style)}">`;
  const allowed = `style-src ${origin}; script-src 'nonce-${nonce}'`;
  return lockedDownPage({ title: 'Threads and Locks', allowed, head, body });
}
