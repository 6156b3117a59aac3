import { gilHolders } from './frames/gil';
import { onceRunners } from './frames/once';
import { interruptedHolders } from './frames/signal-handler';
import { staticInitialisers } from './frames/statics';
import type { HolderSource } from './source';

/** Each of these names a thread only when no other fits the evidence, and only for a lock that is waited for. */
export const holdersFromFrames: HolderSource = (process, read) =>
  [staticInitialisers, onceRunners, interruptedHolders, gilHolders].flatMap((source) => source(process, read));
