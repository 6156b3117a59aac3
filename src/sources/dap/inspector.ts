import type { MemoryRange } from '../../model/capture';
import { agentSource, askAgent, type AgentChannel, type Located } from '../protocol';
import type { CaptureSource } from '../source';
import type { FramePlace } from './link';

/** What can be asked of a stopped debuggee, through the agent or through plain requests. */
export interface Inspector {
  /** A source for one capture. It sends no further request once the signal has fired. */
  source(signal: AbortSignal): CaptureSource;
  locate(expression: string, place: FramePlace): Promise<Located | null>;
  /** Makes the program stop when these bytes change. */
  watch(range: MemoryRange): Promise<void>;
  unwatch(range: MemoryRange): Promise<void>;
}

export function agentInspector(channel: AgentChannel, kernelIds = false): Inspector {
  return {
    source: (signal) =>
      agentSource((request) => {
        signal.throwIfAborted();
        return channel(request);
      }),
    locate: (expression, place) => {
      const thread = 'tid' in place ? { tid: place.tid } : { [kernelIds ? 'tid' : 'threadNumber']: place.threadId };
      return askAgent(channel, 'locate', { expression, frameLevel: place.frameLevel, ...thread });
    },
    watch: async (range) => void (await askAgent(channel, 'watch', range)),
    unwatch: async (range) => void (await askAgent(channel, 'unwatch', range)),
  };
}
