import type { Snapshot } from '../model/snapshot';

export type { Address } from '../model/address';
export type * from '../model/lock';
export type * from '../model/snapshot';

/** What `activate()` of the extension `lockscope.lockscope` resolves to. */
export interface LockscopeApi {
  /** The present stop of the active debug session, or the dump that is open. Undefined while the program runs. */
  readonly snapshot: Snapshot | undefined;
  /** Fires when `snapshot` changes. While a listener is registered, every stop is captured, steps included. */
  onDidChangeSnapshot(listener: (snapshot: Snapshot | undefined) => unknown): { dispose(): unknown };
}
