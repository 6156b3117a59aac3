import { isatty } from 'node:tty';
import { writeError } from './streams';

const TICK_MS = 500;
const CLEAR_LINE = '\r\x1b[K';

/** Keeps one line on a terminal's stderr up to date while the work lasts. Quick work shows nothing. */
export async function withProgress<T>(work: (onProgress: (phase: string | null) => void) => Promise<T>): Promise<T> {
  if (!isatty(2) || process.env.TERM === 'dumb') return work(() => undefined);
  const start = performance.now();
  let phase: string | null = 'Starting gdb';
  let shown = false;
  const erase = (): void => {
    if (shown) writeError(CLEAR_LINE);
    shown = false;
  };
  const timer = setInterval(() => {
    if (!phase) return;
    writeError(`${CLEAR_LINE}${phase}... ${Math.round((performance.now() - start) / 1000)} s (Ctrl-C cancels)`);
    shown = true;
  }, TICK_MS);
  try {
    return await work((next) => {
      phase = next;
      if (!next) erase();
    });
  } finally {
    clearInterval(timer);
    erase();
  }
}
