import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Address } from '../../../model/address';
import type { MemoryRange } from '../../../model/capture';
import { LockscopeError } from '../../../model/errors';
import type { Inspector } from '../inspector';
import { frameIdOf } from '../link';
import type { PlainContext } from './context';
import { Search } from './discovery';
import { readMemory } from './memory';
import { Registers } from './registers';
import { listThreads, processFacts, readStacks, type PlainThread } from './threads';
import { locate } from './values';

const CANNOT_WATCH = 'This debug adapter cannot set a watchpoint on the lock.';

async function dataIdOf(
  { request, tracker, frame, gdb }: PlainContext,
  { address, size }: MemoryRange,
): Promise<string> {
  const { supportsDataBreakpoints, supportsDataBreakpointBytes } = tracker.capabilities;
  if (!supportsDataBreakpoints) throw new LockscopeError(CANNOT_WATCH);
  // lldb-dap watches what the expression points to.
  const expression = `${gdb ? '*' : ''}(unsigned ${size === 8 ? 'long long' : 'int'} *) ${address}`;
  const args = supportsDataBreakpointBytes ? { name: address, asAddress: true, bytes: size } : { name: expression };
  const { dataId } = await request<DebugProtocol.DataBreakpointInfoResponse>('dataBreakpointInfo', {
    ...args,
    frameId: await frame(),
  });
  if (!dataId) throw new LockscopeError(CANNOT_WATCH);
  return dataId;
}

/** Uses only what the Debug Adapter Protocol itself offers, as far as the adapter has it. */
export function plainInspector(context: PlainContext): Inspector {
  const watched = new Map<Address, string>();
  let registers: Registers | undefined;

  /** The request replaces all watchpoints, so the editor's own go with it. */
  const setWatchpoints = async (dataIds: string[]): Promise<boolean> => {
    const breakpoints = [
      ...context.tracker.dataBreakpoints,
      ...dataIds.map((dataId) => ({ dataId, accessType: 'write' })),
    ];
    const body = await context.request<DebugProtocol.SetDataBreakpointsResponse>('setDataBreakpoints', { breakpoints });
    return body.breakpoints.at(-1)?.verified === true;
  };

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
      return locate(context.request, expression, await frameIdOf(context.request, threadId, place.frameLevel));
    },
    async watch(range) {
      const dataId = await dataIdOf(context, range);
      if (!(await setWatchpoints([...watched.values(), dataId]))) throw new LockscopeError(CANNOT_WATCH);
      watched.set(range.address, dataId);
    },
    async unwatch({ address }) {
      watched.delete(address);
      await setWatchpoints([...watched.values()]);
    },
  };
}
