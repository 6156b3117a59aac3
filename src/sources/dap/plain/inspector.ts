import { dataBreakpoints } from '../data-breakpoints';
import type { Inspector } from '../inspector';
import type { PlainContext } from './context';
import { Search } from './discovery';
import { readMemory } from './memory';
import { Registers } from './registers';
import { listThreads, processFacts, readStacks, type PlainThread } from './threads';
import { locate } from './values';

/** Uses only what the Debug Adapter Protocol itself offers, as far as the adapter has it. */
export function plainInspector(context: PlainContext): Inspector {
  let registers: Registers | undefined;

  return {
    source(signal) {
      const cancellable = { ...context, signal };
      let threads: PlainThread[] = [];
      return {
        async threads(limits) {
          const probed = registers?.arch ? registers : await Registers.probe(context);
          registers = probed;
          threads = await readStacks(cancellable, limits);
          return processFacts(cancellable, probed, threads, limits);
        },
        read: (ranges) => readMemory(cancellable, ranges),
        discover: (wanted) => new Search(cancellable, wanted).run(threads),
      };
    },
    async locate(expression, place) {
      const threadId =
        'tid' in place ? (await listThreads(context)).find(({ tid }) => tid === place.tid)?.id : place.threadId;
      if (threadId === undefined) return null;
      return locate(context.request, expression, await context.frame({ threadId, frameLevel: place.frameLevel }));
    },
    ...dataBreakpoints(context),
  };
}
