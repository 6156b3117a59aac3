import type { Thread } from '../../model/snapshot';
import { filterThreads, type Filter } from './filter';
import { paged, type Row } from './row';
import { threadRow } from './rows';
import type { ViewModel } from './view-model';

/** The top of the Threads view: the threads of findings, those stuck behind them, holders, waiters, and the rest. */
export function threadsView(model: ViewModel, filter: Filter): Row[] {
  const behind = new Set(model.snapshot.findings.flatMap((finding) => finding.behind ?? []));
  const rank = (thread: Thread): number => {
    if (model.findingOfThread.has(thread.tid)) return 0;
    if (behind.has(thread.tid)) return 1;
    if (thread.holds.length > 0) return 2;
    return thread.wait ? 3 : 4;
  };
  const threads = filterThreads(model, filter).sort((a, b) => rank(a) - rank(b));
  if (threads.length === 0) return [{ key: 'empty', label: 'No thread matches the filter', icon: { id: 'info' } }];
  return paged(threads, (thread) => threadRow(thread, model));
}
