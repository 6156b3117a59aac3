import type { Snapshot } from '../../model/snapshot';
import { lookupOf, threadLabel, threadPlace, verdictOf, waitSummary } from '../words';

export function renderText(snapshot: Snapshot, options: { color?: boolean } = {}): string {
  void options;
  const lookup = lookupOf(snapshot);
  const threads = snapshot.threads.map((thread) =>
    [threadLabel(thread), waitSummary(thread, lookup), threadPlace(thread)].filter(Boolean).join('  '),
  );
  return `${[verdictOf(snapshot).text, ...threads].join('\n')}\n`;
}
