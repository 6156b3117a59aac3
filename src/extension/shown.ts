import type { SessionState } from '../session/state';
import type { Snapshot } from '../model/snapshot';

/** What every part of the editor shows at one moment. */
export interface Shown {
  /** `idle`: there is no debug session and no dump. `dump`: a dump that belongs to no session. */
  mode: 'idle' | 'dump' | SessionState['kind'];
  snapshot?: Snapshot;
  /** The snapshot of the stop before. */
  previous?: Snapshot;
  /** The program has run on since `snapshot`. */
  stale: boolean;
  /** A few words for a view's title: where the snapshot comes from, or why it is stale. */
  note?: string;
  /** Why the capture failed. */
  failure?: string;
}

export function shownOf(state: SessionState): Shown {
  const mode = state.kind;
  if (state.kind === 'captured') return { mode, snapshot: state.snapshot, previous: state.previous, stale: false };
  const old: Shown = { mode, snapshot: state.stale, stale: state.stale !== undefined };
  switch (state.kind) {
    case 'running':
      return { ...old, note: old.stale ? 'stale: the program is running' : undefined };
    case 'stopped':
      return { ...old, note: old.stale ? 'stale' : undefined };
    case 'failed':
      return { ...old, note: old.stale ? 'stale' : undefined, failure: state.reason };
    case 'capturing': {
      // A verdict lacks the free locks, so showing it at every step would make them flicker.
      const { verdict } = state;
      if (!verdict || (old.stale && verdict.findings.length === 0)) return { ...old, note: 'reading…' };
      return { mode, snapshot: verdict, stale: false, note: 'naming the locks…' };
    }
  }
}

/** The snapshot, unless the program has moved on. */
export function freshSnapshot(shown: Shown): Snapshot | undefined {
  return shown.stale ? undefined : shown.snapshot;
}
