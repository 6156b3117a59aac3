import { randomBytes } from 'node:crypto';
import { LEGEND } from '../../report/graph/style';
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
<header>
  <div id="heading"><h1 id="verdict" aria-live="polite"></h1><p id="target"></p></div>
  <div id="controls">
    <label><input type="checkbox" id="show-all">Show all threads</label>
    <button id="zoom-out" title="Zoom out (-)" aria-label="Zoom out">&minus;</button>
    <button id="zoom-in" title="Zoom in (+)" aria-label="Zoom in">+</button>
    <button id="fit" title="Fit the whole graph (0)">Fit</button>
  </div>
</header>
<main>
  <div id="frame" tabindex="0" role="application"
    aria-label="Graph. Tab moves between nodes, Enter opens the source, arrows pan, plus and minus zoom, 0 fits."></div>
  <p id="notice" role="status"></p>
</main>
<footer>
  ${LEGEND}
  <p id="omissions"></p>
  <p id="stale" role="status">Stale: the program has run on since this snapshot.</p>
</footer>
<script nonce="${nonce}" src="${escapeMarkup(script)}"></script>
</body>`;
  const head = `<link rel="stylesheet" href="${escapeMarkup(style)}">`;
  const allowed = `style-src ${origin}; script-src 'nonce-${nonce}'`;
  return lockedDownPage({ title: 'Threads and Locks', allowed, head, body });
}
