// Watchpoints that the adapter sets itself, by the protocol's own requests.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Address } from '../../model/address';
import type { MemoryRange } from '../../model/capture';
import { LockscopeError } from '../../model/errors';
import type { Gdb } from './dialects';
import type { Inspector } from './inspector';
import type { DapRequest, FrameSupply } from './link';
import type { DapTracker } from './tracker';

interface Context {
  request: DapRequest;
  tracker: DapTracker;
  frame: FrameSupply;
  gdb: Gdb | undefined;
}

const cannotWatch = (): LockscopeError =>
  new LockscopeError('This debug adapter cannot set a watchpoint on the lock.', { code: 'adapter-cannot-watch' });

async function dataIdOf({ request, tracker, frame, gdb }: Context, range: MemoryRange): Promise<string> {
  const { address, size } = range;
  const { supportsDataBreakpoints, supportsDataBreakpointBytes } = tracker.capabilities;
  if (!supportsDataBreakpoints) throw cannotWatch();
  if (gdb?.dataIdOf) return gdb.dataIdOf(range);
  // lldb-dap watches what the expression points to.
  const expression = `${gdb ? '*' : ''}(unsigned ${size === 8 ? 'long long' : 'int'} *) ${address}`;
  const args = supportsDataBreakpointBytes ? { name: address, asAddress: true, bytes: size } : { name: expression };
  const { dataId } = await request<DebugProtocol.DataBreakpointInfoResponse>('dataBreakpointInfo', {
    ...args,
    frameId: await frame(),
  });
  if (!dataId) throw cannotWatch();
  return dataId;
}

export function dataBreakpoints(context: Context): Pick<Inspector, 'watch' | 'unwatch'> {
  const watched = new Map<Address, string>();

  /** The request replaces all watchpoints, so the editor's own go with it. */
  const setAll = async (dataIds: string[]): Promise<boolean> => {
    const ours = dataIds.map((dataId) => ({ dataId, accessType: 'write' }));
    const breakpoints = [...context.tracker.dataBreakpoints, ...ours];
    const body = await context.request<DebugProtocol.SetDataBreakpointsResponse>('setDataBreakpoints', { breakpoints });
    return body.breakpoints.at(-1)?.verified === true;
  };

  return {
    async watch(range) {
      const dataId = await dataIdOf(context, range);
      if (!(await setAll([...watched.values(), dataId]))) throw cannotWatch();
      watched.set(range.address, dataId);
    },
    async unwatch({ address }) {
      watched.delete(address);
      await setAll([...watched.values()]);
    },
  };
}
